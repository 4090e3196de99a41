"""Beat intervals that are irregularly irregular, as in atrial fibrillation."""

from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from vitalfuse.core.contracts import Condition, Detector, EventOptions
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat
from vitalfuse.core.results import Vitals

INTERVALS = 48  # that are judged together
LONGEST_S = 3.0  # a longer interval is a gap in the signal
STALE_S = 8.0  # some straps send their beats only every 5 s
SOUND_BEAT = 0.8  # below this quality a beat may be mistimed, which looks like fibrillation
SOUND_RUNS = 0.4  # the least share of runs that are made of sound beats
RUN = 3  # intervals: a premature beat, its pause and one more
# The rest are natural logarithms of ratios of intervals, so roughly shares of an interval.
# Each lies between fibrillation and the foils in MIT-BIH records and in simulated rhythms.
NOVELTY = 0.039  # from a run to the one most like it; bigeminy and missed beats repeat themselves
STEP = 0.07  # from one interval to the next; between premature beats a sinus rhythm is smooth
NOVELTY_OF_SPREAD = 0.4  # deep sinus arrhythmia spreads the intervals widely, but along one loop
PREMATURE, PAUSE = -0.15, 0.1  # from the usual interval
HYSTERESIS = 0.75  # of these thresholds, once the event is on


class RhythmOptions(EventOptions):
    for_s: float = Field(default=30.0, ge=0)
    clear_s: float = Field(default=15.0, ge=1)


@dataclass(frozen=True)
class Rhythm:
    """`irregularity` is over 1 in fibrillation. The times bound the most irregular stretch."""

    irregularity: float
    start_s: float
    end_s: float


class IrregularRhythm(Detector):
    """Intervals as irregular as in fibrillation, in every source whose beats are good enough."""

    Options = RhythmOptions
    vital = "heart_rate"
    needs_beats = True

    def __init__(self, options: RhythmOptions) -> None:
        super().__init__(options)
        self._beats: dict[str, deque[Beat]] = defaultdict(lambda: deque(maxlen=INTERVALS + 1))
        self._since_s: float | None = None

    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        for source, new in vitals.beats.items():
            self._beats[source].extend(new)
        rhythms = {
            source: rhythm
            for source, beats in self._beats.items()
            if len(beats) > INTERVALS / 2 and vitals.time_s - beats[-1].time_s < STALE_S
            if (rhythm := rhythm_of(*np.array([(beat.time_s, beat.quality) for beat in beats]).T))
        }
        # Noise only ever adds irregularity, so the source that sees the least is believed.
        least = min(rhythms.values(), key=lambda each: each.irregularity, default=None)
        enough = any(len(self._beats[source]) > INTERVALS for source in rhythms)
        if not enough or least is None or least.irregularity < (HYSTERESIS if active else 1):
            self._since_s = None
            return None
        if self._since_s is None:
            self._since_s = least.start_s
        return Condition(f"irregular beats seen by {', '.join(rhythms)}", self._since_s, least.end_s)


def rhythm_of(beats_s: Floats, quality: Floats) -> Rhythm | None:
    """None where the beats are not good enough."""
    intervals_s = np.diff(beats_s)
    sound = (
        (np.minimum(quality[1:], quality[:-1]) >= SOUND_BEAT) & (intervals_s > 0) & (intervals_s < LONGEST_S)
    )
    logs = np.log(np.where(sound, intervals_s, np.nan))
    runs = logs[np.add.outer(np.arange(len(logs) - RUN + 1), np.arange(RUN))]
    whole = np.flatnonzero(np.isfinite(runs).all(axis=1))
    if len(whole) < SOUND_RUNS * len(runs):
        return None
    if (np.abs(np.diff(logs)) < HYSTERESIS * STEP).mean() > 0.75:  # plainly even, and cheap to see
        return Rhythm(0.0, float(beats_s[0]), float(beats_s[-1]))
    distances = np.sqrt(((runs[whole, None] - runs[whole]) ** 2).mean(axis=2))
    np.fill_diagonal(distances, np.inf)
    novelty = distances.min(axis=1) * (len(whole) / len(runs)) ** (1 / RUN)  # fewer runs lie further apart
    logs -= np.median(logs[sound])
    needed = max(NOVELTY, NOVELTY_OF_SPREAD * float(np.median(np.abs(logs[sound]))))
    irregularity = min(float(np.median(novelty)) / needed, _sinus_step(logs) / STEP)
    # The stretch in which novel runs most outnumber the others.
    lead = np.r_[0, np.cumsum(np.where(novelty > HYSTERESIS * NOVELTY, 1, -1))]
    last = max(1, int(np.argmax(lead - np.minimum.accumulate(lead))))
    first = int(np.argmin(lead[:last]))
    return Rhythm(irregularity, float(beats_s[whole[first]]), float(beats_s[whole[last - 1] + RUN]))


def _sinus_step(logs: Floats) -> float:
    """The usual step between intervals, leaving out each premature beat and the pause after it."""
    premature = (logs[:-1] < PREMATURE) & (logs[1:] > PAUSE)
    steps = np.abs(np.diff(np.where(np.r_[premature, False] | np.r_[False, premature], np.nan, logs)))
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) if len(steps) >= INTERVALS / 6 else 0.0
