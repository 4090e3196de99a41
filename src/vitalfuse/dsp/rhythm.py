"""Following a heartbeat through weak evidence, with a hidden semi-Markov model.

A state is a beat and the interval that it ends. Each interval is scored by how well the evidence in it
matches one heart cycle, by how well a wave repeats the cycle before, and by how little it differs from the
interval before. All rates compete at once, and the rhythm on both sides bridges a stretch without evidence.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats

Frames = NDArray[np.intp]

RATE_HZ = 50.0
LENGTHS = np.arange(11, 126)  # intervals in frames: 273 down to 24 bpm, so that a rate out of range shows
SHORTEST, LONGEST = int(LENGTHS[0]), int(LENGTHS[-1])
TAIL = 10  # a cycle ends this many frames after its beat, so that it holds the whole first heart sound

STEP_SD = 0.03  # the usual relative change from one interval to the next
WIDE_STEP_SD, WIDE_STEP_CHANCE = 0.1, 0.06
JUMP_CHANCE = 1e-4  # of any other interval: an ectopic beat, or the way out of a wrong lock
GAIN = 0.12  # log-odds for each frame and standard deviation; low, since neighbouring frames are alike
# A cycle's shape: the first heart sound, and a weaker second one at the end of systole.
FIRST_SOUND_SD_S, SECOND_SOUND_SD_S, SECOND_SOUND = 0.05, 0.07, 0.4
SYSTOLE_S = 0.3  # at 60 bpm; it shrinks with the root of the interval
PATHS = 32
REPEAT_GAIN = 0.07  # and for each frame and unit of likeness to the cycle before
NEGLIGIBLE = -30.0  # log-odds; far smaller chances would be denormal numbers, which are slow
SPARE = 1000  # rows, so that the states are seldom moved

_BACK = np.arange(len(LENGTHS)) - LENGTHS * len(LENGTHS)  # from a row's first cell to where each cycle began
_TOO_SHORT = np.where(np.arange(LONGEST)[::-1, None] < LENGTHS, 0, -1e9).astype(np.float32)


@cache
def _steps() -> Floats:
    """The chance of each next interval (column) after each interval (row)."""
    change = np.log(LENGTHS / LENGTHS[:, None])
    steps = np.full(change.shape, JUMP_CHANCE / len(LENGTHS))
    for sd, chance in ((STEP_SD, 1.0), (WIDE_STEP_SD, WIDE_STEP_CHANCE)):
        bell = np.exp(-0.5 * change**2 / (sd**2 + (0.5 / LENGTHS) ** 2))
        steps += chance * bell / bell.sum(axis=1, keepdims=True)
    return (steps / steps.sum(axis=1, keepdims=True)).astype(np.float32)


@cache
def _steps_back() -> Floats:
    return _steps().T.copy()


@cache
def _cycles() -> Floats:
    """What the evidence of the last `LONGEST` frames (rows) adds to the log-odds of each interval."""
    cycles = np.zeros((LONGEST, len(LENGTHS)))
    for column, length in enumerate(LENGTHS):
        # The beat before this cycle, its own, and the next.
        time_s = (np.arange(length) + TAIL - length * np.arange(3)[:, None]) / RATE_HZ
        second_s = time_s - SYSTOLE_S * np.sqrt(length / RATE_HZ)
        sounds = np.exp(-0.5 * (time_s / FIRST_SOUND_SD_S) ** 2).sum(axis=0)
        sounds += SECOND_SOUND * np.exp(-0.5 * (second_s / SECOND_SOUND_SD_S) ** 2).sum(axis=0)
        cycles[-length:, column] = (sounds - sounds.mean()) / sounds.std()
    return (GAIN * cycles).astype(np.float32)


@cache
def _opening_cycles() -> Floats:
    """`_cycles`, with each starting in the first row."""
    return np.column_stack([np.roll(cycle, n) for cycle, n in zip(_cycles().T, LENGTHS, strict=True)])


@cache
def _draws() -> Floats:
    """The largest of some chances times these is a fair draw. They are fixed, so that results repeat."""
    return 1 / np.random.default_rng(0).exponential(size=(64, PATHS, len(LENGTHS))).astype(np.float32)


def _likeness(wave: Floats | None, prior: Floats, frames: int) -> Floats:
    """Running sums, over the last `frames` (rows), of the log-odds that each adds to each interval."""
    if wave is None:
        return np.outer(np.arange(frames, dtype=np.float32), prior.astype(np.float32))
    padded = np.zeros(LONGEST + frames, np.float32)
    padded[-len(wave) :] = wave[-len(padded) :]
    terms = _windows(padded, LONGEST + 1)[:, LONGEST - SHORTEST :: -1] * (
        REPEAT_GAIN * padded[LONGEST:, None]
    )
    terms += prior.astype(np.float32)
    return terms.cumsum(axis=0, out=terms)


def _windows(values: Floats, width: int) -> Floats:
    """`sliding_window_view`, without its costly checks."""
    return np.ndarray((len(values) - width + 1, width), values.dtype, values.data, strides=values.strides * 2)


class Rhythm:
    """The forward pass. It keeps its states, so that only new frames cost time."""

    def __init__(self) -> None:
        # If a cycle ends at a frame (row): the chances of its length and of the next one's, and the log-odds.
        self._ending: Floats = np.empty((0, len(LENGTHS)), np.float32)
        self._starting: Floats = np.empty((0, len(LENGTHS)), np.float32)
        self._odds: Floats = np.empty(0)
        self._first = self._row = self._end = 0  # the first frame, its row, and the row after the last
        self._open: Floats = np.empty(0)  # the log-odds of the cycle under way, by its age and length

    def update(self, first: int, evidence: Floats, wave: Floats | None, prior: Floats, redo: int) -> None:
        """Take standardised evidence and a wave from frame `first` on. The last `redo` known frames changed.

        `prior` is the log-odds of each interval, for each frame that it lasts.
        """
        done = self._make_room(first, len(evidence), redo)
        count = self._end - done
        padded = np.concatenate([np.zeros(LONGEST), evidence, np.zeros(LONGEST)], dtype=np.float32)
        stretches = _windows(padded, LONGEST)
        sums = _likeness(wave, prior, count + LONGEST)
        back = np.arange(count)[:, None] * len(LENGTHS) + _BACK
        fits = stretches[-LONGEST - count : -LONGEST].copy() @ _cycles()
        fits += sums[LONGEST:] - sums.take(back + LONGEST * len(LENGTHS))
        cells = back + done * len(LENGTHS)
        origins = np.arange(done, self._end)[:, None] - LENGTHS
        # No interval is shorter than a block, so the frames of a block do not depend on each other.
        for start in range(0, count, SHORTEST):
            new = slice(start, start + SHORTEST)
            block = slice(done + start, min(done + new.stop, self._end))
            scores = self._odds.take(origins[new]) + fits[new]
            top = scores.max(axis=1, keepdims=True)
            chances = self._starting.take(cells[new]) * _exp(scores - top)
            total = chances.sum(axis=1, keepdims=True)
            np.matmul(np.divide(chances, total, out=self._ending[block]), _steps(), out=self._starting[block])
            self._odds[block] = (top + np.log(total))[:, 0]
        begun = slice(-LONGEST, None)
        self._open = stretches[begun].copy() @ _opening_cycles() + (sums[-1] - sums[begun])

    def _make_room(self, first: int, count: int, redo: int) -> int:
        """Find rows for the frames, and give the first that needs work."""
        row = self._row + first - self._first
        done = min(self._end - redo, row + count - 1)
        if fresh := done - row <= LONGEST:
            row = done = LONGEST
        if fresh or row + count > len(self._odds):
            old: list[NDArray[Any]] = [self._ending, self._starting, self._odds]
            size = LONGEST + count + SPARE
            # The rows before the first frame know nothing: any interval is as likely as any other.
            self._ending, self._starting = np.full((2, size, len(LENGTHS)), 1 / len(LENGTHS), np.float32)
            self._odds = np.zeros(size)
            if not fresh:
                new: list[NDArray[Any]] = [self._ending, self._starting, self._odds]
                for before, after in zip(old, new, strict=True):
                    after[: LONGEST + done - row] = before[row - LONGEST : done]
                row, done = LONGEST, LONGEST + done - row
        self._first, self._row, self._end = first, row, row + count
        return done

    def paths(self, frames: int) -> Frames:
        """Draw `PATHS` likely rows of beats, as frames from `first`, over the last `frames` at least."""
        # The last cycle is under way: it began after one of the last rows, and is longer than their age.
        begun = slice(self._end - LONGEST, self._end)
        odds = self._odds[begun]
        scores = self._open + (odds - odds.max()).astype(np.float32)[:, None] + _TOO_SHORT
        total = (self._starting[begun] * _exp(scores - scores.max())).cumsum()
        row, column = np.divmod(
            total.searchsorted(total[-1] * (np.arange(PATHS) + 0.5) / PATHS), len(LENGTHS)
        )
        ends, earliest = [begun.start + row], max(self._row, self._end - frames)
        for draw in _draws():
            if ends[-1].max() < earliest:
                break
            chances = self._ending.take(ends[-1], axis=0, mode="clip") * _steps_back().take(column, axis=0)
            column = (chances * draw).argmax(axis=1)
            ends.append(ends[-1] - LENGTHS[column])
        return np.array(ends[::-1]).T - self._row + 1 - TAIL


def _exp(log_odds: Floats) -> Floats:
    return np.exp(np.maximum(log_odds, NEGLIGIBLE), dtype=np.float32)
