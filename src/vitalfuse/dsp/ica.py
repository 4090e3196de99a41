"""Independent component analysis."""

import numpy as np

from vitalfuse.core.data import Floats

MAX_STEPS = 50
SETTLED = 1e-5  # 1 minus the cosine by which any direction still turns in a step
NEGLIGIBLE = 1e-9  # a direction with less than this share of the variance only repeats the others


def fast_ica(mixtures: Floats) -> Floats:
    """Unmix columns into sources of unit variance, in any order and sign (Hyvärinen 1999, log cosh).

    There are as many sources as independent columns: none for constant input.
    It starts from the principal axes, not at random, so that a replay gives the same result.
    """
    centred = mixtures - mixtures.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = variances > NEGLIGIBLE * variances[-1]
    white = centred @ axes[:, kept] / np.sqrt(variances[kept])
    if white.shape[1] < 2:
        return white
    unmixing = np.eye(white.shape[1])
    for _ in range(MAX_STEPS):
        squashed = np.tanh(white @ unmixing)
        left, _, right = np.linalg.svd(white.T @ squashed / len(white) - unmixing * (1 - squashed**2).mean(0))
        before, unmixing = unmixing, left @ right
        if np.abs((before * unmixing).sum(axis=0)).min() > 1 - SETTLED:
            break
    return white @ unmixing
