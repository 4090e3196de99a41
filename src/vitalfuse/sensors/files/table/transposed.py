"""Tables with a line for each signal."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table.cells import split

# A file with fewer lines and more cells than this has a line for each signal.
TRANSPOSED_LINES, TRANSPOSED_CELLS = 16, 100
LIST_CELLS = 8  # a lone line with more is a list of values


def is_transposed(
    path: Path, lines: Sequence[str], separator: str, told: bool | None, *, whole: bool
) -> bool:
    few = whole and len(lines) <= TRANSPOSED_LINES
    if told and not few:
        raise InputError(f"{path}: a transposed table has at most {TRANSPOSED_LINES} lines")
    if told is not None:
        return told
    cells = sum(map(bool, split(lines[-1], separator)))
    return few and cells > (TRANSPOSED_CELLS if len(lines) > 1 else LIST_CELLS)


def turned(lines: Sequence[str], separator: str) -> list[str]:
    """Rows with tabs between their cells."""
    signals = [split(line, separator) for line in lines]
    longest = max(map(len, signals))
    signals = [cells for cells in signals if 2 * len(cells) > longest]  # not the titles
    return ["\t".join(row) for row in itertools.zip_longest(*signals, fillvalue="")]
