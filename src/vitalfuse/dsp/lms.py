"""Adaptive noise cancelling."""

import numpy as np

from vitalfuse.core.data import Floats


def cancel(values: Floats, references: Floats, taps: int, step: float) -> Floats:
    """Subtract what a normalised LMS filter predicts from the last `taps` rows of `references`."""
    spread = references.std(axis=0)
    scaled = references / np.where(spread > 0, spread, 1)
    padded = np.pad(scaled, ((taps - 1, 0), (0, 0)))
    rows = np.lib.stride_tricks.sliding_window_view(padded, taps, axis=0).reshape(len(values), -1)
    # The mean power in the divisor keeps the weights from leaping while the references are quiet.
    updates = rows * (step / (rows.shape[1] + (rows**2).sum(axis=1)))[:, None]
    weights = np.zeros(rows.shape[1])
    cleaned = np.empty(len(values))
    for index, (value, row, update) in enumerate(zip(values, rows, updates, strict=True)):
        cleaned[index] = error = value - weights @ row
        weights += error * update
    return cleaned
