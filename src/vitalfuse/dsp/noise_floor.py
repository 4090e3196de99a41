"""The noise under a spectrum's peaks."""

import numpy as np

from vitalfuse.core.data import Floats

KNEES = np.array([0, 4, 6, 9, 13, 20, 30, 45, 70, 110, 300])  # per minute; drift outweighs hiss below it
PEAK_ABOVE = 5.0  # noise alone exceeds its mean by this factor in under 1 % of bins


def noise_floor(rates: Floats, power: Floats) -> Floats:
    """The mean power of white noise plus a random walk, fitted by Whittle's likelihood without the peaks."""
    shapes = 1 + (KNEES[:, None] / rates) ** 2
    floors = shapes * np.median(power / shapes, axis=1, keepdims=True) / np.log(2)
    floors *= np.minimum(power / floors, PEAK_ABOVE).mean(axis=1, keepdims=True)
    misfit = (np.log(floors) + np.minimum(power / floors, PEAK_ABOVE)).sum(axis=1)
    return floors[misfit.argmin()]
