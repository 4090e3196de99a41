"""From beats to a heart rate, for the estimators that see each beat."""

from math import erf

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Candidate, Estimate, tolerance
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.estimators.ranges import beyond

# Intervals outside these are faults, unless a slow rhythm makes a longer one less than two beats.
SHORTEST_S, LONGEST_S = 0.2, 2.5
TIMING_SD_BPM = 0.15
ODD = 0.4  # the natural logarithm of an interval over the usual one


class BeatGate:
    """Lets each beat through once, though overlapping windows find it again at a slightly other time."""

    def __init__(self) -> None:
        self._last_s = -np.inf

    def admit(self, beats_s: Floats, until_s: float, apart_s: float) -> list[int]:
        """The positions of the beats before `until_s` that are new: `apart_s` after the last."""
        new = []
        for k, beat_s in enumerate(beats_s.tolist()):
            if self._last_s + apart_s < beat_s < until_s:
                new.append(k)
                self._last_s = beat_s
        return new


def possible(intervals_s: Floats) -> NDArray[np.bool_]:
    known_s = intervals_s[intervals_s <= LONGEST_S]
    longest_s = max(LONGEST_S, 1.9 * float(np.median(known_s)) if len(known_s) else 0)
    return (intervals_s >= SHORTEST_S) & (intervals_s <= longest_s)


def rate_of_intervals(intervals_s: Floats, trust: float = 1.0, strangers: float = 0.0) -> Estimate:
    """The rate from the intervals seen in the last `HEART_RATE.span_s`.

    `trust` is the chance that they come from a heart, and `strangers` the number of beats of unusual shape.
    """
    beating_s = intervals_s[(intervals_s > 0) & (intervals_s < HEART_RATE.span_s)]
    if len(beating_s) > 1 and trust > 0.5:
        sides = {beyond("heart_rate", 60 / float(each(beating_s))) for each in (np.median, np.mean)}
        if len(sides) == 1 and all(sides):
            return Estimate("heart_rate", reason=sides.pop())
    intervals_s = intervals_s[possible(intervals_s)]
    if len(intervals_s) < 2:
        return Estimate("heart_rate", reason="too few beats")
    mean_s, seen_s = intervals_s.mean(), intervals_s.sum()
    rate = 60 / mean_s
    if side := beyond("heart_rate", rate):
        return Estimate("heart_rate", reason=side if trust > 0.5 else "noise")
    unseen = max(0.0, 1 - (seen_s + 2 * mean_s) / HEART_RATE.span_s)
    sampling = rate * (intervals_s.std() / mean_s + 0.03) * np.sqrt(unseen / len(intervals_s))
    # An odd interval or an odd shape may be a missed or a false beat; both together more likely are.
    odd = (np.abs(np.log(intervals_s / np.median(intervals_s))) > ODD).sum()
    miscounts = 0.02 * (odd + strangers) + 0.04 * odd * strangers + 0.03 * strangers**2
    miscounts += 0.3 * (intervals_s < 1.2 * SHORTEST_S).sum() ** 2  # then still shorter ones went unseen
    counting = np.sqrt(miscounts) * 60 / seen_s
    within = erf(tolerance("heart_rate", rate) / np.sqrt(2 * (TIMING_SD_BPM**2 + sampling**2 + counting**2)))
    # Most counts are exact, so the error of a right value is smaller than that spread.
    sd = np.sqrt(TIMING_SD_BPM**2 + sampling**2 + (counting / 2) ** 2)
    quality = 0.998 * trust * (1 - 0.5 * unseen**2) * within
    noisy = trust < 0.95 or strangers > odd
    reason = "too few beats" if unseen > 0.4 else "noise" if noisy else "irregular beats"
    return Estimate("heart_rate", (Candidate(float(rate), float(sd)),), float(quality), reason)
