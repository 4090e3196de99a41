"""Removing what reference signals explain, undisturbed by bursts."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.series import median
from vitalfuse.dsp.sliding import moving_mean

ROUNDS = 3
BURST_POWER = 2.0  # times the median; a stretch that is louder counts for less
RIDGE = 0.01  # keeps references that are nearly alike from fighting each other
TINY = 1e-30


def regress_out(values: Floats, references: Floats, present: Floats, burst: int) -> tuple[Floats, Floats]:
    """What is left of `values`, and the trust in each sample, which falls in bursts about `burst` long.

    Scale each reference to the most that it could add to `values`. One that is smaller than what is left
    then takes little away, however well it matches.
    """
    left = values
    for _ in range(ROUNDS):
        weights = _trust(left, present, burst) ** 2
        gram = references.T @ (references * weights[:, np.newaxis])
        ridge = np.diag(RIDGE * gram.diagonal() + weights @ left**2 + TINY)
        left = values - references @ np.linalg.solve(gram + ridge, references.T @ (values * weights))
    return left, _trust(left, present, burst)


def _trust(values: Floats, present: Floats, burst: int) -> Floats:
    power = moving_mean(values**2, burst).clip(TINY)
    return present * np.minimum(1, BURST_POWER * median(power[present > 0]) / power)
