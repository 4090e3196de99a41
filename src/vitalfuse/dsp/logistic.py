"""From log-odds to chances, as in scipy.special, which is slow to import."""

import numpy as np

from vitalfuse.core.data import Floats


def expit(log_odds: Floats | float) -> Floats:
    return np.exp(-np.logaddexp(0, -log_odds))


def softmax(log_odds: Floats) -> Floats:
    """Along the last axis."""
    odds = np.exp(log_odds - log_odds.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)
