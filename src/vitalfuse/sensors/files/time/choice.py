"""Which clock a table's rows go by: an option, a column, or the rate that the file states."""

import re
from contextlib import suppress
from functools import cached_property

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.channels import Selection
from vitalfuse.sensors.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from vitalfuse.sensors.files.names import COUNTER, TIME_NAME, Channel, find, listed, parts
from vitalfuse.sensors.files.plausible import is_counter, step_of_clock
from vitalfuse.sensors.files.refusals import MissingOptionError
from vitalfuse.sensors.files.table.base import Table
from vitalfuse.sensors.files.time import units
from vitalfuse.sensors.files.time.column import ColumnTiming, CounterTiming, Timing, is_time

OUTER_COLUMNS = 4  # an unnamed clock stands among the first or the last so many
AGREEMENT = 0.05  # rates that differ by more get a warning
TICKS = "ticks|no[ _]units?"


class Clocks:
    def __init__(
        self, table: Table, rate_hz: float | None, column: int | str | None, unit: str | None, dated: bool
    ) -> None:
        self._table, self._rate_hz, self._unit, self._dated = table, rate_hz, unit, dated
        self._given = None if column is None else find(table.path, table.channels, column)
        self.named = [c for c in table.channels if c == self._given or is_time(table, c)]

    @cached_property
    def rising(self) -> dict[Channel, float]:
        """Columns of other names that rise steadily, and their steps."""
        channels = self._table.channels
        outer = [c for c in (*channels[:OUTER_COLUMNS], *channels[-OUTER_COLUMNS:]) if c not in self.named]
        return {c: step for c in outer if (step := step_of_clock(self._table.head(c.position)))}

    def any_for(self, channel: Channel) -> bool:
        stated_hz, _ = self._table.preamble.rate_hz(channel)
        return bool(self._rate_hz or stated_hz or self.named or set(self.rising.values()) - {1})

    def timing(self, selection: Selection) -> Timing:
        table, kind = self._table, selection.kind
        stated_hz, guess = (None, None) if kind == "ibi" else table.preamble.rate_hz(selection.channels[0])
        if self._rate_hz:
            return self._as_told(selection, self._rate_hz, stated_hz)
        time, note = (self._given, None) if self._given else self._column(selection, stated_hz)
        if time:
            timing: Timing = self._by(time, selection, None if guess else stated_hz)
        elif stated_hz:
            if not max(MIN_RATE_HZ, units.lowest_hz(kind)) <= stated_hz <= MAX_RATE_HZ:
                message = f"{table.path} states {stated_hz:g} Hz, which cannot be right for {kind}"
                raise MissingOptionError(f"{message}. Set `rate_hz`", rate_hz="HZ")
            timing = self._counted(selection, stated_hz)
            note = guess and f"{guess!r:.60} is taken for the sample rate. If it is not, set `rate_hz`"
        elif kind == "ibi":
            timing = Timing(table, selection.positions, kind, None, self._start_s(kind))
        else:
            message = f"{table.path} has no times or rate: set `rate_hz` or `time_column`"
            raise MissingOptionError(message, rate_hz="HZ")
        if note:
            timing.rows.notes["clock"] = f"{table.path}: {note}"
        return timing

    def _start_s(self, kind: str) -> float | None:
        """Rows that the rig or their own numbers time are relative, and rigs align them by `offset_s`."""
        preamble = self._table.preamble
        told = self._rate_hz or self._given
        relative = told or ((self.named or kind == "ibi") and not preamble.dated)
        return None if relative and not self._dated else preamble.start_s

    def _by(self, time: Channel, selection: Selection, stated_hz: float | None) -> ColumnTiming:
        kind, start_s = selection.kind, self._start_s(selection.kind)
        timing = ColumnTiming(self._table, selection.positions, kind, time, self._unit, stated_hz, start_s)
        if stated_hz and timing.rate_hz and abs(timing.rate_hz / stated_hz - 1) > 2 * AGREEMENT:
            timing.rows.notes["rate"] = (
                f"{self._table.path} states {stated_hz:g} Hz, but column {time} gives "
                f"{timing.rate_hz:.4g} Hz. Using the column; see `rate_hz`"
            )
        return timing

    def _counted(self, selection: Selection, rate_hz: float) -> Timing:
        table, positions, kind = self._table, selection.positions, selection.kind
        for channel in table.channels[:OUTER_COLUMNS]:
            if channel.is_called(COUNTER) and is_counter(table.head(channel.position)):
                return CounterTiming(table, positions, kind, rate_hz, self._start_s(kind), channel.position)
        return Timing(table, positions, kind, rate_hz, self._start_s(kind))

    def _as_told(self, selection: Selection, rate_hz: float, stated_hz: float | None) -> Timing:
        """The option wins, but not in silence where the file says otherwise."""
        kind = selection.kind
        timing = Timing(self._table, selection.positions, kind, rate_hz, self._start_s(kind))
        own_hz = stated_hz
        with suppress(InputError):
            if not own_hz and (time := self._column(selection, None)[0]):
                own_hz = self._by(time, selection, rate_hz).rate_hz
        if own_hz and abs(own_hz / rate_hz - 1) > AGREEMENT:
            message = f"{self._table.path} itself gives {own_hz:.4g} Hz. Using `rate_hz`, {rate_hz:g}"
            timing.rows.notes["rate"] = message
        return timing

    def _column(self, selection: Selection, stated_hz: float | None) -> tuple[Channel | None, str | None]:
        """The time column, and a note where it is a guess."""
        table, first = self._table, selection.positions[0]
        if stated_hz and table.preamble.even:
            return None, None

        def free(channel: Channel) -> bool:
            return channel not in selection.channels and table.length(channel.position) == table.length(first)

        times = list(filter(free, self.named))
        if not times:
            steps = {c: step for c, step in self.rising.items() if free(c) and not c.is_called(COUNTER)}
            time = next((c for c, step in steps.items() if self._fits(step, selection, stated_hz)), None)
            note = f"column {time} rises steadily, and is taken for the time. See `time_column` and `rate_hz`"
            return time, note if time and not stated_hz else None
        # Runs side by side each have their own times, under one name but for the run's.
        if len({parts(channel.name.rpartition(":")[2]) for channel in times}) < len(times):
            return next((c for c in reversed(times) if c.position < first), times[0]), None
        # Beside a host's clock, a device's own numbers are the more even.
        numbers = [channel for channel in times if table.holds(channel.position) == "number"]
        times = [c for c in numbers if c.is_called("sensor timestamp")] or numbers or times
        times = [channel for channel in times if channel.is_called(TIME_NAME)] or times
        times = [channel for channel in times if not re.fullmatch(TICKS, channel.unit)] or times
        steady = (c for c in times if len(times) > 1 and step_of_clock(table.head(c.position)))
        time = next(steady, times[0])
        note = f"of the times in {listed(times)}, column {time.position} is used. See `time_column`"
        return time, note if len(times) > 1 else None

    def _fits(self, step: float, selection: Selection, stated_hz: float | None) -> bool:
        """Whether a column with this step may be the clock, and not a count of rows or a distance."""
        if selection.kind == "ibi":
            intervals = self._table.head(selection.positions[0])
            stated_hz = (
                1 / float(np.median(intervals)) if len(intervals) and np.median(intervals) > 0 else None
            )
            return bool(
                step != 1 and stated_hz and any(0.7 < step * stated_hz * u < 1.5 for u in (1e-3, 1, 1e3))
            )
        return step != 1 and (not stated_hz or units.unit_for_rate(step, stated_hz) is not None)
