"""Following a heartbeat through weak evidence, with a hidden semi-Markov model.

A state is a beat and the interval that it ends. Each interval is scored by how well the evidence in it
matches one heart cycle, and by how little it differs from the interval before. So all rates compete at once,
and a stretch without evidence is bridged by the rhythm on both sides of it.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vitalfuse.core.data import Floats

Frames = NDArray[np.intp]

RATE_HZ = 50.0
LENGTHS = np.arange(14, 81)  # intervals in frames: 214 down to 37.5 bpm
SHORTEST, LONGEST = int(LENGTHS[0]), int(LENGTHS[-1])
LEAD = 5  # a cycle starts this many frames before its beat, so that it holds the whole first heart sound

STEP_SD = 0.03  # the usual relative change from one interval to the next
WIDE_STEP_SD, WIDE_STEP_CHANCE = 0.1, 0.06
JUMP_CHANCE = 1e-4  # of any other interval: an ectopic beat, or the way out of a wrong lock
GAIN = 0.2  # log-odds for each frame and standard deviation; low, since neighbouring frames are alike
# A cycle's shape: the first heart sound, and a weaker second one at the end of systole.
FIRST_SOUND_SD_S, SECOND_SOUND_SD_S, SECOND_SOUND = 0.05, 0.07, 0.4
SYSTOLE_S = 0.3  # at 60 bpm; it shrinks with the root of the interval
PATHS = 64
RUNNING_SUM = np.triu(np.ones((len(LENGTHS), len(LENGTHS)), np.float32))  # a product beats `cumsum`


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
def _cycles() -> Floats:
    """What the evidence of the last `LONGEST` frames (rows) adds to the log-odds of each interval."""
    cycles = np.zeros((LONGEST, len(LENGTHS)))
    for column, length in enumerate(LENGTHS):
        time_s = (np.arange(length) - LEAD) / RATE_HZ
        second_s = time_s - SYSTOLE_S * np.sqrt(length / RATE_HZ)
        sounds = np.exp(-0.5 * (time_s / FIRST_SOUND_SD_S) ** 2)
        sounds += SECOND_SOUND * np.exp(-0.5 * (second_s / SECOND_SOUND_SD_S) ** 2)
        cycles[-length:, column] = (sounds - sounds.mean()) / sounds.std()
    return (GAIN * cycles).astype(np.float32)


@cache
def _opening_cycles() -> Floats:
    """`_cycles`, with each starting in the first row."""
    return np.column_stack([np.roll(cycle, n) for cycle, n in zip(_cycles().T, LENGTHS, strict=True)])


@cache
def _draws() -> Floats:
    """Fixed random numbers, so that equal input gives equal output."""
    return np.random.default_rng(0).random((64, PATHS, 1)).astype(np.float32)


class Rhythm:
    """The forward pass. It keeps its states, so that only new frames cost time."""

    def __init__(self) -> None:
        self._first = 0
        # If a cycle ends at a frame: the chances of its length, those of the next one's, and the log-odds.
        self._ending: Floats = np.empty((0, len(LENGTHS)))
        self._starting: Floats = np.empty((0, len(LENGTHS)))
        self._odds: Floats = np.empty(0)
        self._evidence: Floats = np.empty(0)

    def update(self, first: int, evidence: Floats, redo: int) -> None:
        """Take standardised evidence from frame `first` on. Of the known frames, the last `redo` changed."""
        count = len(evidence)
        shift = first - self._first
        kept = min(count, len(self._odds) - shift - redo)
        # The rows before the first frame know nothing: any interval is as likely as any other.
        ending, starting = (np.empty((LONGEST + count, len(LENGTHS)), np.float32) for _ in range(2))
        starting[:LONGEST], odds = 1 / len(LENGTHS), np.zeros(LONGEST + count)
        done = LONGEST
        if kept > 2 * LONGEST:
            done, old = LONGEST + kept, slice(shift, shift + kept)
            ending[LONGEST:done], starting[LONGEST:done] = self._ending[old], self._starting[old]
            odds[LONGEST:done] = self._odds[old]
        padded = np.concatenate([np.zeros(LONGEST - 1), evidence], dtype=np.float32)
        fits = sliding_window_view(padded, LONGEST)[done - LONGEST :].copy() @ _cycles()
        origins = np.arange(done, len(odds))[:, None] - LENGTHS
        cells = origins * len(LENGTHS) + np.arange(len(LENGTHS))
        # No interval is shorter than a block, so the frames of a block do not depend on each other.
        for start in range(done, len(odds), SHORTEST):
            block = slice(start, min(start + SHORTEST, len(odds)))
            new = slice(block.start - done, block.stop - done)
            scores = odds.take(origins[new]) + fits[new]
            top = scores.max(axis=1)
            chances = starting.take(cells[new]) * np.exp(scores - top[:, None], dtype=np.float32)
            total = chances.sum(axis=1)
            ending[block] = chances / total[:, None]
            starting[block] = ending[block] @ _steps()
            odds[block] = top + np.log(total)
        self._first = first
        self._ending, self._starting, self._odds = ending[LONGEST:], starting[LONGEST:], odds[LONGEST:]
        self._evidence = evidence

    def log_odds(self, frames: int) -> float:
        """How much better the last `frames` fit some rhythm than flat evidence does."""
        ends = np.concatenate([np.zeros(LONGEST), self._odds])
        return float(ends[-LONGEST:].max() - ends[: max(LONGEST, len(ends) - frames)][-LONGEST:].max())

    def paths(self, frames: int) -> Frames:
        """Draw `PATHS` likely rows of beats, as frames from `first`, over the last `frames` at least."""
        count = len(self._odds)
        # The last cycle is under way: it began `age` frames ago, and is longer than that.
        ages = np.arange(LONGEST)
        begun = count - 1 - ages
        tail = np.concatenate([self._evidence[-LONGEST:], np.zeros(LONGEST)], dtype=np.float32)
        fits = sliding_window_view(tail, LONGEST)[LONGEST - ages] @ _opening_cycles()
        scores = np.where(ages[:, None] < LENGTHS, self._odds[begun, None] + fits, -np.inf)
        total = (self._starting[begun] * np.exp(scores - scores.max(), dtype=np.float32)).cumsum()
        age, column = np.divmod(
            total.searchsorted(total[-1] * (np.arange(PATHS) + 0.5) / PATHS), len(LENGTHS)
        )
        ends, before = [begun[age]], _steps().T.copy()
        for draw in _draws():
            if ends[-1].max() < max(0, count - frames):
                break
            total = (self._ending.take(ends[-1], axis=0, mode="clip") * before[column]) @ RUNNING_SUM
            column = (total >= total[:, -1:] * draw).argmax(axis=1)
            ends.append(ends[-1] - LENGTHS[column])
        return np.array(ends[::-1]).T + 1 + LEAD
