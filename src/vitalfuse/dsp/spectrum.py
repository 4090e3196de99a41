"""Spectra and their peaks. Rates are per minute."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats


@lru_cache(maxsize=64)
def hann(length: int) -> Floats:
    return np.hanning(length + 2)[1:-1]


@lru_cache(maxsize=64)
def tukey(length: int, tapered: float) -> Floats:
    """A flat window whose ends, together the share `tapered` of it, fall to 0 as cosines."""
    from_end = 1 - np.abs(np.linspace(-1, 1, length))
    return np.sin(np.pi / 2 * np.minimum(1, from_end / tapered)) ** 2


def power_spectrum(
    values: Floats, rate_hz: float, low: float, high: float, step: float = 1.0, taper: Floats | None = None
) -> tuple[Floats, Floats]:
    """Rates from `low` to `high` per minute, at most `step` apart, and the power of each column there."""
    size = 1 << int(np.ceil(np.log2(max(len(values), 60 * rate_hz / step))))
    taper = hann(len(values)) if taper is None else taper
    tapered = ((values - values.mean(axis=0)).T * taper).T
    rates = np.arange(size // 2 + 1) * (60 * rate_hz / size)
    inside = slice(rates.searchsorted(low), rates.searchsorted(high, "right"))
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


def summits(values: Floats, apart: float) -> NDArray[np.intp]:
    """The indices of the local maxima. Of those nearer than `apart`, the higher one stays."""
    at = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1
    firsts, lasts = at.searchsorted(at - apart, "right").tolist(), at.searchsorted(at + apart).tolist()
    kept = np.ones(len(at), bool)
    for k in np.argsort(-values[at], kind="stable").tolist():
        if kept[k]:
            kept[firsts[k] : lasts[k]] = False
            kept[k] = True
    return at[kept]
