"""Spectra and their peaks. Rates are per minute."""

from functools import lru_cache

import numpy as np

from vitalfuse.core.data import Floats


@lru_cache(maxsize=64)
def hann(length: int) -> Floats:
    return np.hanning(length + 2)[1:-1]


def power_spectrum(
    values: Floats, rate_hz: float, low: float, high: float, step: float = 1.0, taper: Floats | None = None
) -> tuple[Floats, Floats]:
    """Rates from `low` to `high` per minute, at most `step` apart, and the power of each column there."""
    size = 1 << int(np.ceil(np.log2(max(len(values), 60 * rate_hz / step))))
    taper = hann(len(values)) if taper is None else taper
    tapered = ((values - values.mean(axis=0)).T * taper).T
    rates = np.fft.rfftfreq(size, 1 / (60 * rate_hz))
    inside = (rates >= low) & (rates <= high)
    return rates[inside], np.abs(np.fft.rfft(tapered, size, axis=0)[inside]) ** 2


def peaks(axis: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The positions and heights of all local maxima, refined by a parabola, the highest first."""
    left, middle, right = heights[:-2], heights[1:-1], heights[2:]
    at = np.flatnonzero((middle > left) & (middle >= right))
    slope = right[at] - left[at]
    shift = 0.5 * slope / (2 * middle[at] - left[at] - right[at])
    tops = middle[at] + 0.25 * slope * shift
    order = np.argsort(-tops, kind="stable")
    return np.interp(at + 1 + shift, np.arange(len(axis)), axis)[order], tops[order]
