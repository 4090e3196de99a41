"""A table's time column: which it is, and how to read it."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from vitalfuse.core.data import COLUMNS, Floats
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.channels import Channel, listed
from vitalfuse.sensors.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from vitalfuse.sensors.files.table.rows import RowReader
from vitalfuse.sensors.files.table.table_file import Dialect, TableFile
from vitalfuse.sensors.files.time import units
from vitalfuse.sensors.files.time.repair import HUGE, Block, TimeRepair

TIME_NAME = (
    r"t|ts|(.* )?(time|timestamps?|datetime|epoch|elapsed)( .*)?|zeit|temps|tiempo"
    r"|(milli|micro|nano|m|u|n)?s(ec(ond)?s?)?"
)
ENOUGH_STAMPS, ENOUGH_ROWS = 10, 200_000  # to know a clock's step
COARSE_ROWS_PER_STAMP = 1.3  # below this, rows that share a stamp are repeats


def is_time(table: TableFile, channel: Channel) -> bool:
    holds = table.holds(channel.position)
    return holds == "stamp" or (holds == "number" and channel.is_called(TIME_NAME))


def choose_time(table: TableFile, times: Sequence[Channel], values: Sequence[Channel]) -> Channel | None:
    times = [channel for channel in times if channel not in values]
    if len({channel.name for channel in times}) < len(times):  # runs side by side, each with its own times
        return next((c for c in reversed(times) if c.position < values[0].position), times[0])
    # Beside a host's clock, a device's own numbers are the more even.
    numbers = [channel for channel in times if table.holds(channel.position) == "number"]
    candidates = [channel for channel in numbers if channel.is_called("sensor timestamp")] or numbers or times
    if len(candidates) > 1:
        raise InputError(f"{table.path} has several times. Set `time_column` to one of: {listed(candidates)}")
    return candidates[0] if candidates else None


class Timing:
    """Reads rows by their time column."""

    def __init__(self, rows: RowReader, channel: Channel, unit: str | None, kind: str) -> None:
        self.rows = rows
        first = _first_rows(rows)
        stamps = first.time_s
        steps = np.diff(stamps)
        name = f"{rows.table.path}: the time in column {channel}"
        if len(stamps) == 0 or (len(stamps) > 1 and not steps.any()):
            raise InputError(f"{name} does not advance. Correct it, or use `rate_hz` in its place")
        step = float(np.median(steps[steps != 0])) if len(steps) else 1.0
        if step <= 0:
            raise InputError(f"{name} runs backwards. Sort the rows, oldest first")
        typical = float(np.median(stamps)) + rows.base
        self.unit_s = self._unit_s(channel, unit, kind, typical, step)
        self.step_s = step * self.unit_s
        if len(steps) and not MIN_RATE_HZ * self.step_s <= 1 <= MAX_RATE_HZ * self.step_s:
            limits = f"the limits of {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz"
            raise InputError(f"{name} steps by {self.step_s:.3g} s, outside {limits}. Check `time_unit`")
        self.absolute = rows.stamps.absolute if rows.stamps else units.is_epoch(typical * self.unit_s)
        changes = np.flatnonzero(steps)
        self.rows_per_stamp = float(np.diff(changes).mean()) if len(changes) > 1 else 1.0
        if kind in COLUMNS and len(steps) and self.rows_per_stamp / self.step_s < units.lowest_hz(kind):
            step_s = self.step_s / self.rows_per_stamp
            raise InputError(
                f"{name} steps by {step_s:.3g} s, too slow for {kind}. Check `kind` and `time_unit`"
            )
        changed = (first.values[1:] != first.values[:-1]).any(axis=1)
        repeats = not changed[steps == 0].any() and 2 * changed.sum() > len(changes)
        self._coarse = self.rows_per_stamp > COARSE_ROWS_PER_STAMP and not repeats and kind != "ibi"

    def repair(self) -> TimeRepair:
        period_s = self.rows.stamps.period_s if self.rows.stamps else None
        return TimeRepair(
            self.rows.table.place, self.step_s, self.rows_per_stamp if self._coarse else None, period_s
        )

    def in_seconds(self, blocks: Iterator[Block]) -> Iterator[Block]:
        return (replace(block, time_s=block.time_s * self.unit_s) for block in blocks)

    def epoch_s(self, origin_s: float) -> float | None:
        """The absolute time of the stamp `origin_s`, from this column or else from a column of dates."""
        own_s = origin_s + self.rows.base * self.unit_s
        if self.absolute:
            return own_s
        table = self.rows.table
        dated = next((c for c in range(len(table.names)) if table.holds(c) == "stamp"), None)
        if dated is None or not ((dates := RowReader(table, [], dated)).stamps and dates.stamps.absolute):
            return None
        host_s = float(_first_rows(dates).time_s[0])
        # Polar's sensors count from 2000. Where that clock was set, it aligns their files best.
        device_s = own_s + units.YEAR_2000_S
        return device_s if abs(device_s - host_s) < 10 else host_s

    def _unit_s(self, channel: Channel, unit: str | None, kind: str, typical: float, step: float) -> float:
        if self.rows.stamps:
            return 1.0
        if unit:
            return units.UNITS_S[unit]
        known = units.named_unit_s(channel.unit or channel.name.lower()) or units.epoch_unit_s(typical, step)
        if known:
            return known
        name = f"{self.rows.table.path}: the time in column {channel}"
        unit = units.usual_unit(step, kind)
        if unit is None:
            raise InputError(
                f"{name} steps by {step:.6g}. Set `time_unit` to s, ms, us or ns, or use `rate_hz`"
            )
        if unit != "s":
            rate_hz = 1 / (step * units.UNITS_S[unit])
            self.rows.notes["unit"] = (
                f"{name} has no unit. Taken as {unit}, or {rate_hz:.4g} Hz; see `time_unit`"
            )
        return units.UNITS_S[unit]


def _first_rows(rows: RowReader) -> Block:
    first = Block(np.empty(0, int), np.empty(0), np.empty((0, len(rows.columns))))
    with closing(rows.blocks()) as blocks:
        for block in blocks:
            first = block[np.abs(block.time_s) < HUGE].after(first)
            if np.count_nonzero(np.diff(first.time_s)) >= ENOUGH_STAMPS or block.places[-1] > ENOUGH_ROWS:
                break
    return first


def read_times(path: Path, unit: str | None) -> tuple[Floats, float | None]:
    """A list of frame times in seconds, as they stand, and the absolute time that they count from."""
    table = TableFile(path, Dialect())
    channels = [Channel(position, name) for position, name in enumerate(table.names)]
    times = [channel for channel in channels if is_time(table, channel)]
    numbers = [channel for channel in channels if table.holds(channel.position) == "number"]
    if len(times or numbers) != 1:
        raise InputError(f"{path} must have one column of numbers, or one that is named time")
    channel = (times or numbers)[0]
    rows = RowReader(table, [], channel.position)
    timing = Timing(rows, channel, unit, "rgb")
    return np.concatenate([block.time_s for block in timing.in_seconds(rows.blocks())]), timing.epoch_s(0.0)
