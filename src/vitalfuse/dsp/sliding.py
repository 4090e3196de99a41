"""Filters over a centred window that slides along the first axis, with the ends mirrored.

They equal those of scipy.ndimage, which takes longer to import than a short table takes to measure.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vitalfuse.core.data import Floats


def moving_mean(values: Floats, width: int) -> Floats:
    width = max(1, width)
    sums = values.take(_padded(len(values), width, 1), axis=0).cumsum(0, np.result_type(values, float))
    return (sums[width:] - sums[:-width]) / width


def windows(values: Floats, width: int, ends: str = "symmetric") -> Floats:
    """A further, last axis with the `width` values around each. `ends` is a mode of `numpy.pad`."""
    return sliding_window_view(values.take(_padded(len(values), width, 0, ends), axis=0), width, axis=0)


def gaussian(values: Floats, sigma: float, *, slope: bool = False) -> Floats:
    """Smoothed by a bell of `sigma` samples. Or the slope of that, for which the ends are held."""
    offsets = np.arange(-(reach := int(4 * sigma + 0.5)), reach + 1)
    bell = np.exp(-0.5 * (offsets / sigma) ** 2)
    weights = bell / bell.sum() * (offsets / sigma**2 if slope else 1)
    return np.einsum("...k,k", windows(values, len(bell), "edge" if slope else "symmetric"), weights)


@lru_cache(maxsize=256)
def _padded(length: int, width: int, more_before: int, ends: str = "symmetric") -> NDArray[np.intp]:
    return np.pad(np.arange(length), (width // 2 + more_before, (width - 1) // 2), ends)  # type: ignore[call-overload]
