"""Giving a table's rows their times: by counting them, or from a column."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from vitalfuse.core.data import COLUMNS, Floats
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from vitalfuse.sensors.files.names import TIME_NAME, Channel
from vitalfuse.sensors.files.refusals import MissingOptionError
from vitalfuse.sensors.files.table.base import Rows, Table
from vitalfuse.sensors.files.table.dialect import Dialect
from vitalfuse.sensors.files.table.table_file import TableFile
from vitalfuse.sensors.files.time import units
from vitalfuse.sensors.files.time.beat_times import beat_times
from vitalfuse.sensors.files.time.counted import counted, numbered, paced
from vitalfuse.sensors.files.time.repair import HUGE, Block, TimeRepair

ENOUGH_STAMPS, ENOUGH_ROWS = 10, 200_000  # to know a clock's step
ENOUGH_S = 10  # to know the mean rate of rows that arrive in bursts
COARSE_ROWS_PER_STAMP = 1.3  # below this, rows that share a stamp are repeats


def is_time(table: Table, channel: Channel) -> bool:
    holds = table.holds(channel.position)
    return holds == "stamp" or (holds == "number" and channel.is_called(TIME_NAME))


class Timing:
    """Rows with no time of their own: they come at a rate, or are beat intervals."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[int],
        kind: str,
        rate_hz: float | None,
        start_s: float | None,
        clock: int | None = None,
    ) -> None:
        self.table, self.kind, self.rate_hz, self.start_s = table, kind, rate_hz, start_s
        self.even = rate_hz is not None
        self.rows = table.rows(columns, clock, evenly=self.even)

    def timed(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return counted(blocks, self.rate_hz) if self.rate_hz else beat_times(blocks, stamped=False)

    def repair(self) -> TimeRepair:
        return TimeRepair(self.table.place, 1.0)

    def epoch_s(self, origin_s: float) -> float | None:
        """The absolute time of the row that was timed `origin_s`."""
        return None if self.start_s is None else self.start_s + origin_s


class CounterTiming(Timing):
    """Rows at a rate, with a count that shows which of them were lost on the way."""

    rate_hz: float

    def timed(self, blocks: Iterator[Block]) -> Iterator[Block]:
        first = _first_rows(self.rows).time_s
        cycle = first.max() + 1 if np.diff(first).min(initial=0) < 0 else None
        return numbered(blocks, self.rate_hz, cycle)


class ColumnTiming(Timing):
    def __init__(
        self,
        table: Table,
        columns: Sequence[int],
        kind: str,
        channel: Channel,
        unit: str | None,
        stated_hz: float | None = None,
        start_s: float | None = None,
    ) -> None:
        super().__init__(table, columns, kind, None, start_s, channel.position)
        self._name = name = f"{table.path}: the time in column {channel}"
        first = _first_rows(self.rows, ENOUGH_S * (stated_hz or 0))
        stamps = first.time_s
        steps = np.diff(stamps)
        if len(stamps) == 0 or (len(stamps) > 1 and not steps.any()):
            raise MissingOptionError(
                f"{name} does not advance. Correct it, or use `rate_hz` in its place", rate_hz="HZ"
            )
        step = float(np.median(steps[steps != 0])) if len(steps) else 1.0
        if step <= 0:
            raise InputError(f"{name} runs backwards. Sort the rows, oldest first")
        typical = float(np.median(stamps)) + self.rows.base
        mean_step = float(stamps[-1] - stamps[0]) / max(len(steps), 1)
        # Stamps that come in bursts tell when the rows arrived, and the stated rate how they were sampled.
        bursts = len(steps) > ENOUGH_STAMPS and np.median(np.abs(steps - mean_step)) > mean_step / 2
        fitting_s = units.unit_for_rate(mean_step if bursts else step, stated_hz) if stated_hz else None
        counts_s = 1 / stated_hz if stated_hz and step == 1 else None
        changes = np.flatnonzero(steps)
        self.rows_per_stamp = float(np.diff(changes).mean()) if len(changes) > 1 else 1.0
        changed = (first.values[1:] != first.values[:-1]).any(axis=1)
        repeats = not changed[steps == 0].any() and 2 * changed.sum() > len(changes)
        self._coarse = self.rows_per_stamp > COARSE_ROWS_PER_STAMP and not repeats and kind != "ibi"
        self.unit_s = self._unit_s(channel, unit, typical, step, fitting_s or counts_s)
        self.absolute = (
            self.rows.stamps.absolute if self.rows.stamps else units.is_epoch(typical * self.unit_s)
        )
        self._paced_hz = stated_hz if bursts and fitting_s == self.unit_s else None
        self.step_s = step * self.unit_s
        if self._paced_hz:
            self.step_s, self.rows_per_stamp, self._coarse = 1 / self._paced_hz, 1.0, False
        self.rate_hz = self.rows_per_stamp / self.step_s
        if len(steps) and not MIN_RATE_HZ * self.step_s <= 1 <= MAX_RATE_HZ * self.step_s:
            limits = f"the limits of {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz"
            raise InputError(f"{name} steps by {self.step_s:.3g} s, outside {limits}. Check `time_unit`")
        if kind in COLUMNS and len(steps) and self.rate_hz < units.lowest_hz(kind):
            raise InputError(
                f"{name} steps by {1 / self.rate_hz:.3g} s, too slow for {kind}. Check `kind` and `time_unit`"
            )

    def timed(self, blocks: Iterator[Block]) -> Iterator[Block]:
        blocks = (replace(block, time_s=block.time_s * self.unit_s) for block in blocks)
        if self._paced_hz:
            return paced(blocks, self._paced_hz)
        return beat_times(blocks, stamped=True) if self.kind == "ibi" else blocks

    def repair(self) -> TimeRepair:
        period_s = self.rows.stamps.period_s if self.rows.stamps else None
        return TimeRepair(
            self.table.place, self.step_s, self.rows_per_stamp if self._coarse else None, period_s
        )

    def epoch_s(self, origin_s: float) -> float | None:
        """From this column, or else from a column of dates, or else from the stated start."""
        own_s = origin_s + self.rows.base * self.unit_s
        if self.absolute:
            return own_s
        table = self.table
        dated = next((c.position for c in table.channels if table.holds(c.position) == "stamp"), None)
        if dated is None or not ((dates := table.rows([], dated)).stamps and dates.stamps.absolute):
            return super().epoch_s(own_s)
        host_s = float(_first_rows(dates).time_s[0])
        # Polar's sensors count from 2000. Where that clock was set, it aligns their files best.
        device_s = own_s + units.YEAR_2000_S
        return device_s if abs(device_s - host_s) < 10 else host_s

    def _unit_s(
        self, channel: Channel, unit: str | None, typical: float, step: float, stated_s: float | None
    ) -> float:
        if self.rows.stamps:
            return 1.0
        if unit:
            return units.UNITS_S[unit]
        named_s = units.named_unit_s(channel.unit or channel.name.lower())
        if known := named_s or units.epoch_unit_s(typical, step) or stated_s:
            return known
        # A wave's packet may have one stamp. A slow reading that is only held has no more values for that.
        packets = self._coarse and units.USUAL_HZ.get(self.kind) != units.READING_HZ
        row_step = step / self.rows_per_stamp if packets else step
        unit = units.usual_unit(row_step, self.kind)
        if unit is None:
            message = (
                f"{self._name} steps by {step:.6g}. Set `time_unit` to s, ms, us or ns, or use `rate_hz`"
            )
            raise MissingOptionError(message, rate_hz="HZ")
        if unit != "s":
            rate_hz = 1 / (row_step * units.UNITS_S[unit])
            self.rows.notes["unit"] = (
                f"{self._name} has no unit. Taken as {unit}, or {rate_hz:.4g} Hz; see `time_unit`"
            )
        return units.UNITS_S[unit]


def _first_rows(rows: Rows, least: float = 0) -> Block:
    first = Block(np.empty(0, int), np.empty(0), np.empty((0, len(rows.columns))))
    with closing(rows.blocks()) as blocks:
        for block in blocks:
            first = block[np.abs(block.time_s) < HUGE].after(first)
            enough = np.count_nonzero(np.diff(first.time_s)) >= ENOUGH_STAMPS and len(first) >= least
            if enough or block.places[-1] > ENOUGH_ROWS:
                break
    return first


def read_times(path: Path, unit: str | None) -> tuple[Floats, float | None]:
    """A list of frame times in seconds, as they stand, and the absolute time that they count from."""
    table = TableFile(path, Dialect())
    times = [channel for channel in table.channels if is_time(table, channel)]
    numbers = [channel for channel in table.channels if table.holds(channel.position) == "number"]
    if len(times or numbers) != 1:
        raise InputError(f"{path} must have one column of numbers, or one that is named time")
    timing = ColumnTiming(table, [], "rgb", (times or numbers)[0], unit)
    return np.concatenate([block.time_s for block in timing.timed(timing.rows.blocks())]), timing.epoch_s(0.0)
