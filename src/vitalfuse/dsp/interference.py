"""Periodic interference that a reference signal, such as an accelerometer, reveals."""

import numpy as np

from vitalfuse.core.data import Floats

# A reference's power over its own median at which it half hides a rate. Noise stays under about 8.
LINE_CONTRAST = 20.0
# Sidelobes of a very clean line are not lines themselves.
DYNAMIC_RANGE = 300.0
OVERTONE_RATIO = 2.0  # distortion leaves less power in the overtone than in the line itself


def hidden(power: Floats) -> Floats:
    """How much each rate (row) is taken by a spectral line of each reference (column), from 0 to 1."""
    floor = np.maximum(np.median(power, axis=0), power.max(axis=0) / DYNAMIC_RANGE)
    contrast = power / (floor + np.finfo(float).tiny)
    return np.minimum(1.0, 1.1 * contrast**2 / (contrast**2 + LINE_CONTRAST**2))


def with_overtones(rates: Floats, hiding: Floats, power: Floats) -> Floats:
    """Hide twice a line's rate too, where the signal's `power` there is little enough to be its overtone."""
    half = rates / 2
    overshadowed = np.interp(half, rates, power) > OVERTONE_RATIO * power
    return np.maximum(hiding, np.interp(half, rates, hiding) * overshadowed)


def ranges(rates: Floats, hiding: Floats) -> tuple[tuple[float, float], ...]:
    """The spans of `rates` that are more than half hidden."""
    edges = np.flatnonzero(np.diff(hiding > 0.5, prepend=False, append=False))
    return tuple((float(rates[first]), float(rates[after - 1])) for first, after in edges.reshape(-1, 2))


def cancel(values: Floats, references: Floats, lag: int, ridge: float) -> Floats:
    """Subtract what the references explain, `lag` samples early, on time or late.

    `ridge` leaves alone what a reference holds less than about that share of its power in.
    """
    scaled = references / (references.std(axis=0) + np.finfo(float).tiny)
    padded = np.pad(scaled, ((lag, lag), (0, 0)), mode="reflect", reflect_type="odd")
    design = np.hstack([padded[shift : shift + len(values)] for shift in (0, lag, 2 * lag)])
    gram = design.T @ design + ridge * len(values) * np.eye(design.shape[1])
    return values - design @ np.linalg.solve(gram, design.T @ values)
