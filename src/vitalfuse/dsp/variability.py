"""The measures of heart-rate variability, from intervals in milliseconds."""

import math
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.dsp.sliding import windows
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
        usual_ms = np.median(windows(kept_ms, NEIGHBOURS, "reflect"), axis=1)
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


@dataclass(frozen=True)
class Moments:
    """Weighted sums of some values, which give their mean and spread without keeping them."""

    weight: float = 0.0
    weight_squares: float = 0.0
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> Self:
        weights = np.ones(len(values)) if weights is None else weights
        return cls(*(float(np.sum(weights * each)) for each in (1.0, weights, values, values**2)))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def mean(self) -> float:
        return self.total / self.weight

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares / self.weight)

    @property
    def deviation(self) -> float:
        """The sample standard deviation."""
        freedom = self.weight - self.weight_squares / self.weight
        return math.sqrt(max(0.0, self.squares - self.total * self.mean) / freedom)


def _spline(knots: Floats, values: Floats, at: Floats) -> Floats:
    """A natural cubic spline. Importing SciPy's would slow every start."""
    widths = np.diff(knots)
    diagonal = (2 * (widths[:-1] + widths[1:])).tolist()
    bends = np.pad(
        _tridiagonal(diagonal, widths[1:-1].tolist(), np.diff(np.diff(values) / widths).tolist()), 1
    )
    k = (knots.searchsorted(at, "right") - 1).clip(0, len(widths) - 1)
    part = (at - knots[k]) / widths[k]
    bulge = part * (1 - part) * ((2 - part) * bends[k] + (1 + part) * bends[k + 1])
    return np.interp(at, knots, values) - widths[k] ** 2 * bulge


def _tridiagonal(diagonal: list[float], beside: list[float], values: list[float]) -> Floats:
    """Thomas's algorithm for a symmetric system, in place."""
    for k, each in enumerate(beside):
        diagonal[k + 1] -= each * each / diagonal[k]
        values[k + 1] -= each * values[k] / diagonal[k]
    values[-1] /= diagonal[-1]
    for k in reversed(range(len(beside))):
        values[k] = (values[k] - beside[k] * values[k + 1]) / diagonal[k]
    return np.array(values)


def band_powers(time_s: Floats, intervals_ms: Floats) -> tuple[float, float]:
    """LF and HF power in ms² of one stretch, from a spline through its intervals and a Hann window."""
    even_ms = _spline(time_s, intervals_ms, np.arange(time_s[0], time_s[-1], 1 / RATE_HZ))
    even_ms = even_ms.clip(intervals_ms.min() - intervals_ms.std(), intervals_ms.max() + intervals_ms.std())
    taper = np.hanning(len(even_ms))
    rates, power = power_spectrum(even_ms, RATE_HZ, 0, 60 * HF_HZ[1], step=0.1, taper=taper)
    hz = rates / 60
    power *= 2 * hz[1] / (RATE_HZ * (taper**2).sum())
    low, high = (float(power[(hz >= start) & (hz < end)].sum()) for start, end in (LF_HZ, HF_HZ))
    return low, high
