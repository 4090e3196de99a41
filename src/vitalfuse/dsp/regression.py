"""Removing what reference signals explain, undisturbed by bursts."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.series import moving_mean

ROUNDS = 3
BURST_POWER = 2.0  # times the median; a stretch that is louder counts for less
LEVER = 4.0
RIDGE = 0.01
TINY = 1e-30


def regress_out(values: Floats, references: Floats, present: Floats, burst: int) -> tuple[Floats, Floats]:
    """What is left of `values`, and the trust in each sample, which falls in bursts of `burst` samples or more.

    A reference is scaled to the most that it could add to `values`. One that is smaller than what is left
    therefore takes little away, however well it matches.
    """
    ordinary = _calm((references**2).sum(axis=1), present, burst, LEVER)
    left = values
    for _ in range(ROUNDS):
        weights = (_calm(left**2, present, burst, BURST_POWER) * ordinary) ** 2
        gram = references.T @ (references * weights[:, np.newaxis])
        ridge = np.diag(RIDGE * gram.diagonal() + weights @ left**2 + TINY)
        left = values - references @ np.linalg.solve(gram + ridge, references.T @ (values * weights))
    return left, _calm(left**2, present, burst, BURST_POWER)


def _calm(power: Floats, present: Floats, width: int, limit: float) -> Floats:
    power = moving_mean(power, width).clip(TINY)
    return present * np.minimum(1, limit * np.median(power[present > 0]) / power)
