"""From beats to a heart rate, for the estimators that see each beat."""

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Candidate, Estimate

MEAN_S = 10.0  # heart rate is the mean over this long
# Intervals outside these are faults. They leave room for single beats at a mean of 40 to 200 bpm.
SHORTEST_S, LONGEST_S = 0.2, 2.5
TIMING_SD_BPM = 0.15


class BeatGate:
    """Lets each beat through once, though overlapping windows find it again at a slightly other time."""

    def __init__(self, apart_s: float) -> None:
        self._apart_s = apart_s
        self._last_s = -np.inf

    def admit(self, beats_s: Floats, until_s: float) -> list[int]:
        """The positions of the beats before `until_s` that are new."""
        new = []
        for k, beat_s in enumerate(beats_s.tolist()):
            if self._last_s + self._apart_s < beat_s < until_s:
                new.append(k)
                self._last_s = beat_s
        return new


def possible(intervals_s: Floats) -> NDArray[np.bool_]:
    return (intervals_s >= SHORTEST_S) & (intervals_s <= LONGEST_S)


def rate_of_beats(beats_s: Floats, now_s: float, trust: float, gaps_s: Floats) -> Estimate:
    """The mean rate of the last `MEAN_S`, without the intervals that hold one of the times `gaps_s`."""
    beats_s = beats_s[beats_s > now_s - MEAN_S]
    unbroken = np.diff(np.searchsorted(gaps_s, beats_s)) == 0
    return rate_of_intervals(np.diff(beats_s)[unbroken], trust)


def rate_of_intervals(intervals_s: Floats, trust: float) -> Estimate:
    """The rate from the intervals seen in the last `MEAN_S`, which are real with the chance `trust`."""
    intervals_s = intervals_s[possible(intervals_s)]
    if len(intervals_s) < 2:
        return Estimate("heart_rate", reason="too few beats")
    rate = 60 / intervals_s.mean()
    seen_s = intervals_s.sum()
    unseen = max(0.0, 1 - (seen_s + 2 * intervals_s.mean()) / MEAN_S)
    # An interval far from the usual one may be a missed or a false beat, each worth 60 / seen_s.
    odd = (np.abs(np.log(intervals_s / np.median(intervals_s))) > 0.45).sum()
    miscounts = 0.03 * odd + 2 * (1 - trust)
    sampling = rate * (intervals_s.std() / intervals_s.mean() + 0.03) * np.sqrt(unseen / len(intervals_s))
    sd = np.sqrt(TIMING_SD_BPM**2 + sampling**2 + miscounts * (60 / seen_s) ** 2 / 4)
    quality = trust * 0.995 ** (1 + odd**1.5) * (1 - 0.5 * unseen**2)
    reason = "too few beats" if unseen > 0.4 else "noise" if trust < 0.95 else "irregular beats"
    return Estimate("heart_rate", (Candidate(float(rate), float(sd)),), float(quality), reason)
