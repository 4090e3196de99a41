"""The sums that the measures of heart-rate variability follow from. Those of two stretches add up."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.results import Hrv
from vitalfuse.dsp import variability
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.variability import Moments
from vitalfuse.estimators.beats.intervals import possible

BEAT_QUALITY = 0.5
FAVOUR = 6  # the power of quality that weighs an interval: one of quality 0.9 counts half
FEWEST_PAIRS = 20
LEAST_MERIT = 8.0  # with less, what varies is the error of the beats' timing
LEAST_NORMAL = 0.4  # the share of the time with beats that must be normal; below it all are suspect
# The RMSSD that the beats' timing errors alone would give may be this share of the measured one, which
# it then raises by a fifth; or this small.
MOST_JITTER, HARMLESS_JITTER_MS = 0.55, 8.0
# In fibrillation no interval is normal, and picking some understates the variability. It shows as an RMSSD
# above this share of the mean interval, which grows by this factor if none is left out.
CHAOTIC, UNDERSTATED = 0.14, 1.12
# A spectrum needs this long a stretch for a few cycles of its slowest wave, and few holes in it.
HF_S, LF_S, SPECTRUM_COVER, LONGEST_HOLE_S = 55.0, 110.0, 0.8, 6.0


@dataclass(frozen=True)
class HrvSums:
    """Intervals are in ms."""

    seen_ms: float = 0.0
    merit: float = 0.0
    normal: Moments = field(default_factory=Moments)
    steps: Moments = field(default_factory=Moments)  # between neighbouring normal intervals
    pairs: Moments = field(default_factory=Moments)  # their sums
    all_steps: Moments = field(default_factory=Moments)  # between any sure intervals
    jitter: Moments = field(default_factory=Moments)  # the standard error of each of `steps`
    lf: Moments = field(default_factory=Moments)  # of stretches, by their length
    hf: Moments = field(default_factory=Moments)

    def __add__(self, other: Self) -> Self:
        names = (each.name for each in fields(self))
        return replace(self, **{name: getattr(self, name) + getattr(other, name) for name in names})

    @classmethod
    def of(cls, beats_s: Floats, quality: Floats, sd_s: Floats | float = 0.0) -> Self:
        if len(beats_s) < 3:
            return cls()
        intervals_ms = 1000 * np.diff(beats_s)
        real = possible(intervals_ms / 1000)
        sureness = np.minimum(quality[1:], quality[:-1])
        # In a stretch of noise some beats look good by chance.
        sure = real & (np.minimum(sureness, moving_mean(sureness, variability.NEIGHBOURS)) >= BEAT_QUALITY)
        normal = variability.normal(intervals_ms, sure)
        # Differences are taken only between true neighbours, never across a gap or a fault.
        paired, steps_ms = normal[:-1] & normal[1:], np.diff(intervals_ms)
        # Timing errors add to every difference, so the well-timed beats count most.
        weights = (sureness[:-1] * sureness[1:]) ** FAVOUR
        jitter_ms = 1000 * np.sqrt(np.convolve(np.broadcast_to(sd_s, len(beats_s)) ** 2, [1, 4, 1], "valid"))
        spans_s, low, high = _spectra(beats_s[1:][normal], intervals_ms[normal])
        return cls(
            seen_ms=float(intervals_ms[real].sum()),
            merit=float(intervals_ms[normal] @ sureness[normal] ** FAVOUR / 1000),
            normal=Moments.of(intervals_ms[normal]),
            steps=Moments.of(steps_ms[paired], weights[paired]),
            pairs=Moments.of((intervals_ms[1:] + intervals_ms[:-1])[paired]),
            all_steps=Moments.of(steps_ms, weights * (sure[:-1] & sure[1:])),
            jitter=Moments.of(jitter_ms[paired], weights[paired]),
            lf=Moments.of(low, spans_s * (spans_s >= LF_S)),
            hf=Moments.of(high, spans_s),
        )

    def measured(self) -> tuple[Hrv, float]:
        """The measures that the beats support, and their merit."""
        too_few = self.pairs.weight < FEWEST_PAIRS or self.normal.total < LEAST_NORMAL * self.seen_ms
        if too_few or self.merit < LEAST_MERIT:
            return Hrv(), 0.0
        rmssd_ms, mean_ms = self.steps.rms, self.normal.mean
        if rmssd_ms > CHAOTIC * mean_ms and self.all_steps.rms > UNDERSTATED * rmssd_ms:
            return Hrv(), 0.0
        if self.jitter.rms > max(MOST_JITTER * rmssd_ms, HARMLESS_JITTER_MS):
            return Hrv(mean_nn_ms=mean_ms), 0.0
        lf_ms2, hf_ms2 = (each.mean if each.weight else None for each in (self.lf, self.hf))
        hrv = Hrv(
            mean_nn_ms=mean_ms,
            sdnn_ms=self.normal.deviation,
            rmssd_ms=rmssd_ms,
            sdsd_ms=self.steps.deviation,
            sd1_ms=self.steps.deviation / 2**0.5,
            sd2_ms=self.pairs.deviation / 2**0.5,
            lf_ms2=lf_ms2,
            hf_ms2=hf_ms2,
            lf_hf=lf_ms2 / hf_ms2 if lf_ms2 is not None and hf_ms2 and hf_ms2 > 1e-6 else None,
        )
        return hrv, self.merit


def _spectra(time_s: Floats, nn_ms: Floats) -> Floats:
    """The lengths, LF and HF powers of the unbroken stretches, each of at most five minutes."""
    found = []
    for run in np.split(np.arange(len(time_s)), np.flatnonzero(np.diff(time_s) > LONGEST_HOLE_S) + 1):
        if len(run) < FEWEST_PAIRS:
            continue
        for part in np.array_split(run, int(np.ptp(time_s[run]) / variability.SEGMENT_S) + 1):
            span_s = np.ptp(time_s[part])
            if span_s >= HF_S and nn_ms[part].sum() / 1000 >= SPECTRUM_COVER * span_s:
                found.append((span_s, *variability.band_powers(time_s[part], nn_ms[part])))
    return np.reshape(np.array(found, float), (-1, 3)).T
