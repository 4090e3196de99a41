"""Turning a file's own timestamps into times that start at 0 and rise."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_GAPS_S, MAX_RATE_HZ, MAX_SPAN_S, MIN_RATE_HZ

log = logging.getLogger(__name__)

WILD_STEPS = 4  # times `reach`: a stamp this many steps from those around it is wrong
LONE_S = 60.0  # a first or last row this far from the rest is wrong
OVERLAP_S = 5.0  # a clock that steps back by less was corrected; by more, restarted
HUGE = 1e100  # larger stamps are dropped before sums of them can overflow
DISORDER = 10  # fewer rows or restarts than this are never a reason to refuse a file


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of anything, each with a time and with its place in the file for messages."""

    places: NDArray[Any]
    time_s: Floats
    values: NDArray[Any]

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Block":
        return Block(self.places[which], self.time_s[which], self.values[which])

    def after(self, earlier: "Block | None") -> "Block":
        if earlier is None:
            return self
        return Block(*map(np.concatenate, zip(vars(earlier).values(), vars(self).values(), strict=True)))


@dataclass
class TimeRepair:
    """Drops wild, repeated and overlapping rows, joins a clock that restarts, and keeps gaps."""

    place: Callable[[int], str]
    step_s: float  # the usual step from one stamp to the next different one
    rows_per_stamp: float | None = None  # set for a clock too coarse to tell rows apart
    period_s: float | None = None  # set for a clock that wraps, such as the time of day
    reach: int = 5  # how many rows to either side judge a stamp; as many wild ones in a row are survived

    origin_s: float = np.nan  # the stamp that became 0
    dropped: int = 0

    def ordered(self, blocks: Iterable[Block]) -> Iterator[Block]:
        self._first_dropped = self._kept = self._restarts = 0
        self._shift_s = self._gaps_s = 0.0
        self._last_s = self._newest_s = np.nan
        rising = (self._rising(self._joined(block)) for block in self._tame(blocks) if len(block))
        yield from (
            block for block in (self._spread(rising) if self.rows_per_stamp else rising) if len(block)
        )
        if self.dropped:
            message = "%s: the time is repeated, missing or out of order. Left out like this: %d of %d"
            log.warning(message, self.place(self._first_dropped), self.dropped, self.dropped + self._kept)

    def _only(self, block: Block, keep: NDArray[np.bool_]) -> Block:
        if keep.all():
            return block
        if not self.dropped:
            self._first_dropped = int(block.places[~keep][0])
        self.dropped += int((~keep).sum())
        return block[keep]

    def _tame(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Rising times are their own running median, whatever their gaps, so what differs from it is wild."""
        held, done = None, 0
        for block in blocks:
            held = self._only(block, np.abs(block.time_s) < HUGE).after(held)
            if len(held) > 2 * self.reach:
                end = len(held) - self.reach
                yield self._only(held[done:end], ~self._wild(held.time_s)[done:end])
                held, done = held[end - self.reach :], self.reach
        if held is not None and len(held):
            yield self._only(held[done:], ~self._wild(held.time_s)[done:])

    def _wild(self, time_s: Floats) -> NDArray[np.bool_]:
        steps_s = np.diff(time_s)
        if len(time_s) < 3 or (steps_s.min() >= 0 and steps_s.max() <= LONE_S):
            return np.zeros(len(time_s), bool)
        around = sliding_window_view(np.pad(time_s, self.reach, "reflect"), 2 * self.reach + 1)
        allowed_s = np.full(len(time_s), WILD_STEPS * self.reach * self.step_s)
        allowed_s[: self.reach] = allowed_s[-self.reach :] = max(LONE_S, allowed_s[0])
        return np.abs(time_s - np.median(around, axis=1)) > allowed_s

    def _joined(self, block: Block) -> Block:
        """Count from the first stamp, and carry on through wraps and restarts."""
        if np.isnan(self._last_s):
            self.origin_s = self._last_s = float(block.time_s[0])
            self._shift_s = -self.origin_s
        steps_s = np.diff(block.time_s, prepend=self._last_s)
        jumps_s = np.zeros(len(block))
        for row in np.flatnonzero(steps_s < -max(OVERLAP_S, WILD_STEPS * self.reach * self.step_s)):
            jumps_s[row] = self._jump_s(int(block.places[row]), -float(steps_s[row]), self._kept + int(row))
        shifts_s = self._shift_s + np.cumsum(jumps_s)
        self._last_s, self._shift_s = float(block.time_s[-1]), float(shifts_s[-1])
        return replace(block, time_s=block.time_s + shifts_s)

    def _jump_s(self, place: int, back_s: float, rows: int) -> float:
        if self.period_s and self.period_s / 2 < back_s < self.period_s:
            return self.period_s
        self._restarts += 1
        if self._restarts > DISORDER + rows / 100:
            raise InputError(f"{self.place(place)}: the time keeps going back. Sort the rows by time")
        if self._restarts == 1:
            message = "%s: the time goes back by %.6g s. Taken as a clock that restarted, with no pause"
            log.warning(message, self.place(place), back_s)
        return back_s + self.step_s

    def _rising(self, block: Block) -> Block:
        newest_s = np.fmax.accumulate(np.concatenate([[self._newest_s], block.time_s]))
        steps_s = block.time_s - newest_s[:-1]
        self._newest_s = newest_s[-1]
        gaps_s = self._gaps_s + np.cumsum(np.where(steps_s > 1 / MIN_RATE_HZ, steps_s, 0))
        self._gaps_s = gaps_s[-1]
        if self._gaps_s > MAX_GAPS_S:
            row = np.argmax(gaps_s > MAX_GAPS_S)
            raise InputError(
                f"{self.place(block.places[row])}: the time jumps by {steps_s[row]:,.0f} s, past the limit "
                f"of {MAX_GAPS_S // 3600} hours for all gaps together. Correct it, or split the file there"
            )
        if self._newest_s > MAX_SPAN_S:
            place = self.place(block.places[np.argmax(block.time_s > MAX_SPAN_S)])
            raise InputError(f"{place}: the recording goes past the limit of {MAX_SPAN_S // 86_400} days")
        block = self._only(block, ~(steps_s < 0 if self.rows_per_stamp else steps_s <= 0))
        self._kept += len(block)
        if self.dropped > DISORDER + 2 * self._kept:
            place = self.place(self._first_dropped)
            raise InputError(f"{place}: from here most times are missing, repeated or out of order")
        return block

    def _spread(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Space the rows that share a stamp over the time up to the next one."""
        usual_s = self.step_s / (self.rows_per_stamp or 1)
        held, late_s = None, None
        for block in filter(len, blocks):
            held = block.after(held)
            last = int(np.searchsorted(held.time_s, held.time_s[-1]))
            if last and late_s is None:  # the recording began at some point within its first stamp
                count = int(np.searchsorted(held.time_s, 0, "right"))
                late_s = max(min(self.step_s, float(held.time_s[count])) - count * usual_s, 0.0)
                held.time_s[:count] = late_s
                self.origin_s += late_s
            yield _spaced(held[:last], float(held.time_s[-1]), usual_s, late_s or 0.0)
            held = held[last:]
            if len(held) > MAX_RATE_HZ:
                raise InputError(f"{self.place(held.places[0])}: the time stands still from here")
        if held is not None:
            yield _spaced(held, np.inf, usual_s, late_s or 0.0)


def _spaced(block: Block, next_s: float, usual_s: float, zero_s: float) -> Block:
    stamps_s, firsts, counts = np.unique(block.time_s, return_index=True, return_counts=True)
    spacing_s = np.diff(stamps_s, append=next_s) / counts
    spacing_s[spacing_s > 1.5 * usual_s] = usual_s  # a gap follows, and must stay one
    ranks = np.arange(len(block)) - np.repeat(firsts, counts)
    return replace(block, time_s=block.time_s - zero_s + ranks * np.repeat(spacing_s, counts))
