"""Heart-rate variability from beats."""

from array import array
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat
from vitalfuse.core.results import FUSED, Hrv
from vitalfuse.dsp import variability
from vitalfuse.dsp.series import moving_mean
from vitalfuse.estimators.beats.intervals import possible

ROLLING_S = 300.0  # the standard short-term record
EVERY_S = 5.0
STALE_S = 15.0  # with no beat for this long there is no rolling value
BEAT_QUALITY = 0.5
FAVOUR = 6  # the power of quality that weighs an interval: one of quality 0.9 counts half
FEWEST_PAIRS = 20
LEAST_MERIT = 8.0  # with less, what varies is the error of the beats' timing
LEAST_NORMAL = 0.4  # the share of the time with beats that must be normal; below it all are suspect
# A spectrum needs this long a stretch for a few cycles of its slowest wave, and few holes in it.
HF_S, LF_S, SPECTRUM_COVER, LONGEST_HOLE_S = 55.0, 110.0, 0.8, 6.0


def measure(beats_s: Floats, quality: Floats) -> tuple[Hrv, float]:
    """The variability of a row of beats, and its merit: the seconds of normal intervals, by their quality."""
    intervals_ms = 1000 * np.diff(beats_s)
    real = possible(intervals_ms / 1000)
    sureness = np.minimum(quality[1:], quality[:-1])
    # In a stretch of noise some beats look good by chance.
    sure = np.minimum(sureness, moving_mean(sureness, variability.NEIGHBOURS)) >= BEAT_QUALITY
    normal = variability.normal(intervals_ms, real & sure)
    # Differences are taken only between true neighbours, never across a gap or a fault.
    pairs = normal[:-1] & normal[1:]
    nn_ms, first_ms, second_ms = intervals_ms[normal], intervals_ms[:-1][pairs], intervals_ms[1:][pairs]
    merit = float(nn_ms @ sureness[normal] ** FAVOUR / 1000)
    too_few = pairs.sum() < FEWEST_PAIRS or nn_ms.sum() < LEAST_NORMAL * intervals_ms[real].sum()
    if too_few or merit < LEAST_MERIT:
        return Hrv(), 0.0
    steps_ms = second_ms - first_ms
    # Timing errors add to every difference, so the well-timed beats count most.
    weights = (sureness[:-1] * sureness[1:])[pairs] ** FAVOUR
    sdsd_ms = variability.deviation(steps_ms, weights)
    hrv = Hrv(
        mean_nn_ms=float(nn_ms.mean()),
        sdnn_ms=variability.deviation(nn_ms),
        rmssd_ms=float(np.sqrt(np.average(steps_ms**2, weights=weights))),
        sdsd_ms=sdsd_ms,
        sd1_ms=sdsd_ms / 2**0.5,
        sd2_ms=variability.deviation(first_ms + second_ms) / 2**0.5,
    )
    return _with_spectrum(hrv, beats_s[1:][normal], nn_ms), merit


def _with_spectrum(hrv: Hrv, time_s: Floats, nn_ms: Floats) -> Hrv:
    """The mean over unbroken stretches of at most five minutes, by their length."""
    found = []
    for run in np.split(np.arange(len(time_s)), np.flatnonzero(np.diff(time_s) > LONGEST_HOLE_S) + 1):
        for part in np.array_split(run, int(np.ptp(time_s[run]) / variability.SEGMENT_S) + 1):
            span_s = np.ptp(time_s[part])
            if span_s >= HF_S and nn_ms[part].sum() / 1000 >= SPECTRUM_COVER * span_s:
                found.append((span_s, *variability.band_powers(time_s[part], nn_ms[part])))
    if not found:
        return hrv
    spans_s, low, high = np.array(found).T
    hf_ms2 = float(np.average(high, weights=spans_s))
    if spans_s.max() < LF_S:
        return replace(hrv, hf_ms2=hf_ms2)
    lf_ms2 = float(np.average(low, weights=spans_s * (spans_s >= LF_S)))
    return replace(hrv, lf_ms2=lf_ms2, hf_ms2=hf_ms2, lf_hf=lf_ms2 / hf_ms2 if hf_ms2 > 1e-6 else None)


class HrvBank:
    """Every source's beats, at 12 bytes each. `fused` takes the best source, since each has its own lag."""

    def __init__(self, sources: Sequence[str], fused: Sequence[str]) -> None:
        self._beats = {name: (array("d"), array("f")) for name in sources}
        self._fused = sorted(fused)
        self._rolling = self.whole()
        self._due_s = -np.inf

    def step(self, time_s: float, beats: Mapping[str, Sequence[Beat]]) -> dict[str, Hrv]:
        """Take this second's new beats, and give the rolling HRV by source and for `fused`."""
        for name, (times_s, quality) in self._beats.items():
            for beat in beats.get(name, ()):
                if beat.time_s > (times_s[-1] if times_s else -np.inf):
                    times_s.append(beat.time_s)
                    quality.append(beat.quality)
        if time_s >= self._due_s:
            self._due_s = time_s + EVERY_S
            self._rolling = self._measured(time_s - ROLLING_S, fresh_s=time_s - STALE_S)
        return self._rolling

    def whole(self) -> dict[str, Hrv]:
        return self._measured(-np.inf, fresh_s=-np.inf)

    def _measured(self, since_s: float, fresh_s: float) -> dict[str, Hrv]:
        found = dict.fromkeys(self._beats, (Hrv(), 0.0))
        for name, (times_s, quality) in self._beats.items():
            if times_s and times_s[-1] > fresh_s:
                first = bisect(times_s, since_s)
                found[name] = measure(np.array(times_s[first:]), np.array(quality[first:]))
        best, _ = max((found[name] for name in self._fused), key=lambda each: each[1], default=(Hrv(), 0.0))
        return {name: hrv for name, (hrv, _) in found.items()} | {FUSED: best}
