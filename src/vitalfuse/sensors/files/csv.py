"""Samples from a table."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import COLUMNS, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.channels import Channel, ChannelOptions, Selection, find, select_among
from vitalfuse.sensors.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from vitalfuse.sensors.files.table.rows import RowReader
from vitalfuse.sensors.files.table.table_file import Dialect, TableFile
from vitalfuse.sensors.files.time.beat_times import beat_times
from vitalfuse.sensors.files.time.column import Timing, choose_time, is_time
from vitalfuse.sensors.files.time.repair import Block, TimeRepair
from vitalfuse.sensors.files.time.units import TimeUnit

log = logging.getLogger(__name__)

# Well-known files whose columns have no names, or none that tell, by the end of their own name.
KNOWN_FILES = {
    "ground_truth.txt": ("ppg", "hr", "time_s"),
    "gtdump.xmp": ("time_ms", "hr", "spo2", "ppg"),
}
POLAR_PPG = ("channel 0", "channel 1", "channel 2", "ambient")


class CsvOptions(Dialect, ChannelOptions):
    rate_hz: float | None = Field(default=None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    time_column: StrictInt | str | None = None
    time_unit: TimeUnit | None = None

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.rate_hz and self.time_column is not None:
            raise ValueError("give `rate_hz` or `time_column`, not both")
        return self


class CsvSensor(Sensor):
    """A table of samples: CSV, TSV or text, plain or gzipped."""

    Options = CsvOptions
    options: CsvOptions

    def __init__(self, options: CsvOptions) -> None:
        super().__init__(options)
        path, clock = options.path, options.time_column
        needed = max(len(COLUMNS.get(options.kind or "", "1")), len(options.columns or "1"))
        self._table = table = TableFile(path, options, several_columns=needed > 1 or clock is not None)
        channels = [Channel(position, name) for position, name in enumerate(_names(table))]
        time = None if clock is None else find(path, channels, clock)
        times = [channel for channel in channels if channel == time or is_time(table, channel)]
        self._selection = self._select(
            channels if options.columns else [c for c in channels if c not in times]
        )
        kind = self._selection.kind
        if not (time or options.rate_hz):
            time = choose_time(table, times, self._selection.channels)
        if not (time or options.rate_hz or kind == "ibi"):
            raise InputError(
                f"{path} has no column that is named as time. In a rig, set `rate_hz` or `time_column`"
            )
        self._rows = RowReader(
            table, self._selection.positions, time.position if time else None, evenly=bool(options.rate_hz)
        )
        self._timing = Timing(self._rows, time, options.time_unit, kind) if time else None

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self._selection.kind,)

    def duration_s(self) -> float | None:
        if self._timing:
            return self._table.rows_guess() * self._timing.step_s / self._timing.rows_per_stamp
        return self._table.rows_guess() / self.options.rate_hz if self.options.rate_hz else None

    def read(self) -> Iterator[Samples]:
        timing, selection, found = self._timing, self._selection, False
        repair = timing.repair() if timing else TimeRepair(self._table.place, 1.0)
        with closing(self._rows.blocks()) as blocks:
            for block in repair.ordered(self._timed(blocks)):
                self.dropped = repair.dropped + self._rows.skipped
                if timing and self.epoch_s is None and not self.options.relative:
                    self.epoch_s = timing.epoch_s(repair.origin_s)
                measured = ~np.isnan(block.values).all(axis=1)
                found = found or bool(measured.any())
                # Where rows carry their time, an empty one needs no place: its column may just be slower.
                block = block if self.options.rate_hz or measured.all() else block[measured]
                if len(block):
                    yield Samples(selection.kind, block.time_s, block.values, selection.columns)
        if not found:
            raise InputError(f"{self.options.path} has no numbers in column {selection.channels[0]}")
        for note in self._rows.notes.values():
            log.warning("%s", note)

    def _timed(self, blocks: Iterator[Block]) -> Iterator[Block]:
        blocks = (replace(block, values=block.values * self._selection.scales) for block in blocks)
        if self.options.rate_hz:
            return _counted(blocks, self.options.rate_hz)
        blocks = self._timing.in_seconds(blocks) if self._timing else blocks
        return beat_times(blocks, stamped=bool(self._timing)) if self._selection.kind == "ibi" else blocks

    def _select(self, channels: list[Channel]) -> Selection:
        options, table = self.options, self._table
        if options.columns:
            return select_among(channels, options)
        holds = {channel: table.holds(channel.position) for channel in channels}
        # A column may be empty for the first minutes, and still be the one whose name fits.
        with suppress(InputError):
            return select_among(
                [c for c in channels if holds[c] == "number" or (c.name and holds[c] == "nothing")], options
            )
        try:
            return select_among([c for c in channels if holds[c] == "number"], options)
        except InputError as error:
            text = next((c for c in channels if holds[c] == "text"), None)
            if text is None:
                raise
            line, cell = table.first_text(text.position)
            raise InputError(f"{error}. Column {text} holds text: {cell!r:.40} in line {line}") from None


def _counted(blocks: Iterator[Block], rate_hz: float) -> Iterator[Block]:
    rows = 0
    for block in blocks:
        yield replace(block, time_s=np.arange(rows, rows + len(block)) / rate_hz)
        rows += len(block)


def _names(table: TableFile) -> Sequence[str]:
    names = table.names
    if names[2:6] == POLAR_PPG:
        return (*names[:2], "ppg", *names[3:])
    known = (
        n for ending, n in KNOWN_FILES.items() if table.path.name.endswith(ending) and len(n) == len(names)
    )
    return names if any(names) else next(known, names)
