"""In a slow camera or sensor, a very fast pulse's overtone folds down to an ordinary rate."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Estimate
from vitalfuse.dsp.series import median
from vitalfuse.dsp.spectrum import hann
from vitalfuse.estimators.pulse.candidates import PEAK_BPM, SEARCHED_BPM

SLOWEST_HZ = 7.4  # of sampling: below this the pulse itself may fold down
ORIGINS = {2: 0.1, 3: 0.3}  # a pulse has at least these times the power of its second and third harmonic
PROMINENT = 5.0  # and this many times that of its flanks
ALIASED_QUALITY = 0.6
ALIASED = "sample rate too low"


def unless_aliased(estimate: Estimate, time_s: Floats, values: Floats) -> Estimate:
    """`values` are the sensor's own samples, since any filter favours the alias over its origin."""
    if not estimate.candidates:
        return estimate
    rate_hz, rate_bpm = 1 / median(np.diff(time_s)), estimate.candidates[0].value
    origins = [
        ((60 * rate_hz + side * rate_bpm) / multiple, least)
        for multiple, least in ORIGINS.items()
        for side in (-1, 1)
    ]
    if rate_hz < SLOWEST_HZ or any(_folded(time_s, values, rate_bpm, *each) for each in origins):
        return replace(estimate, quality=min(estimate.quality, ALIASED_QUALITY), reason=ALIASED)
    return estimate


def _folded(time_s: Floats, values: Floats, rate_bpm: float, origin_bpm: float, least: float) -> bool:
    if not rate_bpm + 2 * PEAK_BPM < origin_bpm < SEARCHED_BPM[1]:
        return False
    rates_bpm = (rate_bpm, origin_bpm, origin_bpm - 3 * PEAK_BPM, origin_bpm + 3 * PEAK_BPM)
    alias, origin, *flanks = (_power(time_s, values, each) for each in rates_bpm)
    return origin > max(least * alias, PROMINENT * min(flanks))


def _power(time_s: Floats, values: Floats, rate_bpm: float) -> float:
    known = np.isfinite(values)
    tapered = (values[known] - values[known].mean()) * hann(known.sum())
    near_hz = (rate_bpm + np.linspace(-PEAK_BPM, PEAK_BPM, 9)) / 60
    return float((np.abs(np.exp(-2j * np.pi * np.outer(near_hz, time_s[known])) @ tapered) ** 2).sum())
