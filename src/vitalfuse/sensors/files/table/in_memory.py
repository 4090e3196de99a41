"""Arrays as the columns of a table."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_COLUMNS
from vitalfuse.sensors.files.names import Channel, listed
from vitalfuse.sensors.files.table.base import Content, Table
from vitalfuse.sensors.files.table.preamble import Preamble
from vitalfuse.sensors.files.time.parse import StampFormat
from vitalfuse.sensors.files.time.repair import Block

HEAD_ROWS, BLOCK_ROWS = 1000, 30_000


@dataclass
class ArrayRows:
    values: Sequence[NDArray[Any]]
    clock: NDArray[Any] | None
    columns: list[int]
    base: int = 0
    stamps: StampFormat | None = None
    skipped: int = 0
    notes: dict[str, str] = field(default_factory=dict)

    def blocks(self) -> Generator[Block, None, None]:
        for first in range(0, len(self.values[0]), BLOCK_ROWS):
            rows = slice(first, first + BLOCK_ROWS)
            with np.errstate(invalid="ignore", over="ignore"):
                values = np.column_stack([column[rows].astype(float) for column in self.values])
                values[np.isinf(values)] = np.nan
                times = np.zeros(len(values)) if self.clock is None else self.clock[rows]
                times = (times.astype(np.int64) - self.base if self.base else times).astype(float)
            yield Block(np.arange(first, first + len(values)), times, values)


class ArrayTable(Table):
    def __init__(
        self, path: Path, channels: Sequence[Channel], arrays: Sequence[NDArray[Any]], preamble: Preamble
    ) -> None:
        if len(arrays) > MAX_COLUMNS:
            raise InputError(f"{path} has more than the limit of {MAX_COLUMNS:,} columns")
        self.path, self.channels, self.preamble, self._arrays = path, channels, preamble, arrays

    def holds(self, column: int) -> Content:
        return "number"

    def head(self, column: int) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            values = self._arrays[column][:HEAD_ROWS].astype(float)
        return values[np.isfinite(values)]

    def rows(self, columns: Sequence[int], clock: int | None, *, evenly: bool = False) -> ArrayRows:
        used = [*columns] if clock is None else [*columns, clock]
        if len({self.length(column) for column in used}) > 1:
            raise InputError(f"{self.path}: {listed([self.channels[c] for c in used])} differ in length")
        times = None if clock is None else self._arrays[clock]
        base = int(times[0]) if times is not None and times.dtype.kind in "iu" and times[0] < 2**63 else 0
        return ArrayRows([self._arrays[column] for column in columns], times, list(columns), base)

    def length(self, column: int) -> float:
        return len(self._arrays[column])

    def place(self, row: int) -> str:
        return f"{self.path}, sample {row}"
