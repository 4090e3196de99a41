"""The noise under a spectrum's peaks."""

import itertools

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.logistic import softmax

# Drift outweighs hiss below the knee, falls with the exponent, and is level below the corner.
KNEES, EXPONENTS, CORNERS = np.array(list(itertools.product(np.geomspace(4, 300, 16), (2, 4), (0, 8)))).T
PEAK_ABOVE = 5.0  # noise alone exceeds its mean by this factor in under 1 % of bins


def noise_floor(rates: Floats, power: Floats, resolution: float) -> Floats:
    """The mean power of the noise: every shape's fit, weighted by Whittle's likelihood without the peaks.

    Rates are per minute, and independent when `resolution` apart. Hiss alone has half the prior odds.
    """
    every = max(1, round(resolution / 2 / (rates[1] - rates[0])))
    coarse, power = rates[::every], power[::every]
    drift = (KNEES[:, None] / np.hypot(coarse, CORNERS[:, None])) ** EXPONENTS[:, None]
    shapes = np.vstack([np.ones(len(coarse)), 1 + drift])
    floors = shapes * np.median(power / shapes, axis=1, keepdims=True) / np.log(2)
    floors *= np.minimum(power / floors, PEAK_ABOVE).mean(axis=1, keepdims=True)
    misfit = (np.log(floors) + np.minimum(power / floors, PEAK_ABOVE)).sum(axis=1) / 2
    misfit[1:] += np.log(len(drift))
    return np.exp(np.interp(rates, coarse, softmax(-misfit) @ np.log(floors)))
