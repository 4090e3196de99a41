"""Lowering a sample rate by averaging, which keeps noise from folding into the slow band."""

import numpy as np

from vitalfuse.core.data import Floats


def bin_means(time_s: Floats, values: Floats, grid_s: Floats) -> tuple[Floats, Floats]:
    """The mean time and the mean value of the known samples nearest to each point of an even grid.

    Points that have no sample are left out.
    """
    known = np.isfinite(values)
    bins = np.searchsorted((grid_s[1:] + grid_s[:-1]) / 2, time_s[known])
    counts = np.bincount(bins)
    filled = counts > 0
    times, means = (np.bincount(bins, each[known])[filled] / counts[filled] for each in (time_s, values))
    return times, means
