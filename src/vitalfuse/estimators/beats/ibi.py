"""Beat intervals, as a chest strap or a watch reports them."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Findings
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.estimators.beats.intervals import possible, rate_of_intervals
from vitalfuse.estimators.ranges import ABOVE, BELOW

# How far a chain of intervals may stray from its timestamps before beats count as lost.
# Exact timestamps get the first; coarse or bunched ones up to the second.
SLACK_S = (0.1, 1.5)
SLOW_BPM = 45.0  # in a slower rhythm, an interval that was left out as too long may be a real one


class Ibi(Estimator):
    """Heart rate and beats from a device's own beat intervals."""

    kinds = ("ibi",)
    vitals = ("heart_rate",)
    window_s = HEART_RATE.span_s
    patience_s = 6.0  # optical sensors send their intervals every 5 s
    gives_beats = True

    def __init__(self, options: EstimatorOptions, kind: str) -> None:
        super().__init__(options, kind)
        self._stamp_s = self._beat_s = -np.inf
        self._reported_s = -np.inf
        self._beats: list[Beat] = []  # not yet reported
        self._recent: list[tuple[float, float]] = []  # each interval's start and length

    def estimate(self, window: Window) -> Findings:
        stamps_s, intervals_s = window.samples.time_s, window.samples.values[:, 0] / 1000
        real = possible(intervals_s)
        new = real & (stamps_s > self._stamp_s)
        self._stamp_s = stamps_s[-1]
        if new.any():
            self._chain(stamps_s[new], intervals_s[new], _slack_s(stamps_s[real], intervals_s[real]))
        self._recent = [each for each in self._recent if each[0] > window.time_s - HEART_RATE.span_s]
        estimate = rate_of_intervals(np.array([length_s for _, length_s in self._recent]))
        if not real.all() and (unsifted := rate_of_intervals(intervals_s)).reason in (BELOW, ABOVE):
            estimate = unsifted
        elif not real.all() and estimate.candidates and estimate.candidates[0].value < SLOW_BPM:
            estimate = replace(estimate, quality=estimate.quality / 2, reason="irregular beats")
        # A chain that began at a late timestamp runs a little ahead of the clock.
        due = [beat for beat in self._beats if beat.time_s <= window.time_s]
        del self._beats[: len(due)]
        return Findings((estimate,), tuple(due))

    def _chain(self, stamps_s: Floats, intervals_s: Floats, slack_s: float) -> None:
        """The intervals are exact and the timestamps may not be, so each beat follows from the one before."""
        # No beat is later than its timestamp, so the earliest start that the timestamps imply is the truest.
        starts_s = np.minimum.accumulate((stamps_s - intervals_s.cumsum())[::-1])[::-1]
        starts_s += intervals_s.cumsum() - intervals_s
        for start_s, interval_s in zip(starts_s.tolist(), intervals_s.tolist(), strict=True):
            unbroken = abs(start_s - self._beat_s) <= slack_s
            start_s = self._beat_s if unbroken else start_s
            self._recent.append((start_s, interval_s))
            self._beat_s = start_s + interval_s
            if self._beat_s > self._reported_s:
                self._reported_s = self._beat_s
                # The step to the first beat of a new chain is no interval, and must stay out of HRV.
                self._beats.append(Beat(self._beat_s, 1.0 if unbroken else 0.0))


def _slack_s(stamps_s: Floats, intervals_s: Floats) -> float:
    if len(stamps_s) < 4:
        return SLACK_S[1]
    return float(np.clip(10 * np.median(np.abs(np.diff(stamps_s) - intervals_s[1:])), *SLACK_S))
