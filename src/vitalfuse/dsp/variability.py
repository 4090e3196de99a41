"""The measures of heart-rate variability, from intervals in milliseconds."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import CubicSpline

from vitalfuse.core.data import Floats
from vitalfuse.dsp.spectrum import power_spectrum

Mask = NDArray[np.bool_]

NEIGHBOURS = 11  # intervals whose median is the usual one at a place
# An interval is normal within this many robust standard deviations of the usual one, so that the test is as
# wide as the person's own variability, but always within the first share and never beyond the second.
NORMAL_SDS, NORMAL_SHARES = 4.5, (0.15, 0.42)
PREMATURE = 0.72  # of both neighbouring intervals: the sinus node does not leap so far for one beat

RATE_HZ = 4.0
SEGMENT_S = 300.0
LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)


def normal(intervals_ms: Floats, trusted: Mask) -> Mask:
    """Which of the trusted intervals lie between two ordinary beats, with none missed or added."""
    result = trusted.copy()
    if trusted.any():
        kept_ms = intervals_ms[trusted]
        usual_ms = ndimage.median_filter(kept_ms, NEIGHBOURS, mode="mirror")
        off = kept_ms / usual_ms - 1
        limit = np.clip(NORMAL_SDS * np.quantile(np.abs(off), 0.68), *NORMAL_SHARES)
        result[trusted] = np.abs(off) < limit
        # An early or false beat also spoils the interval after it.
        early = np.flatnonzero(trusted)[off <= -limit] + 1
        result[early[early < len(result)]] = False
    return result & ~ectopic(intervals_ms)


def ectopic(intervals: Floats) -> Mask:
    """The intervals before and after a premature beat. If these are frequent, they pass for variability."""
    early = np.zeros(len(intervals) + 1, bool)
    early[2:-1] = intervals[1:-1] < PREMATURE * np.minimum(intervals[:-2], intervals[2:])
    return early[1:] | early[:-1]


def deviation(values: Floats, weights: Floats | None = None) -> float:
    """The sample standard deviation."""
    return float(np.sqrt(np.cov(values, aweights=weights)))


def band_powers(time_s: Floats, intervals_ms: Floats) -> tuple[float, float]:
    """LF and HF power in ms² of one stretch, from a spline through its intervals and a Hann window."""
    even_ms = CubicSpline(time_s, intervals_ms)(np.arange(time_s[0], time_s[-1], 1 / RATE_HZ))
    even_ms = even_ms.clip(intervals_ms.min() - intervals_ms.std(), intervals_ms.max() + intervals_ms.std())
    taper = np.hanning(len(even_ms))
    rates, power = power_spectrum(even_ms, RATE_HZ, 0, 60 * HF_HZ[1], step=0.1, taper=taper)
    hz = rates / 60
    power *= 2 * hz[1] / (RATE_HZ * (taper**2).sum())
    low, high = (float(power[(hz >= start) & (hz < end)].sum()) for start, end in (LF_HZ, HF_HZ))
    return low, high
