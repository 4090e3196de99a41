"""What passes for a QRS complex and is none: T waves, P waves, pacing spikes and a machine's pulses."""

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats

LEADS_S, TRAILS_S = 0.37, 0.41  # how far an atrial spike may lead its complex, and a T wave trail it
LAG_SPREAD_S = 0.025
MOST = 0.6  # of the beats
BLUNT = 0.75  # of a complex's sharpness
LOPSIDED = 1.3  # the interval on one side of a peak over that on the other
SPIKE_S = 0.014  # area over height; the narrowest QRS complex has half as much again
FLAT, BRIEF_S = 0.03, 0.06  # of a pulse's height; a heartbeat stays above that for longer
AROUND_S = 0.09
METRONOME_S = 0.021  # over 10 s, a living heart strays further than this from an even beat


def satellites(time_s: Floats, heights: Floats, bends: Floats) -> NDArray[np.bool_]:
    """Which tall peaks keep a fixed distance from most beats, and so belong to them.

    `bends` are their greatest curvatures. A satellite is blunter than its beat, or much nearer to it than
    to the peak on its other side; the beats of a fast heart are neither.
    """
    lags_s, sharpness = time_s[:, None] - time_s, bends / heights
    padded_s = np.pad(time_s, 1, mode="reflect", reflect_type="odd")
    other_side_s = np.where(lags_s > 0, (padded_s[2:] - time_s)[:, None], (time_s - padded_s[:-2])[:, None])
    unlike = (sharpness[:, None] < BLUNT * sharpness) | (other_side_s > LOPSIDED * np.abs(lags_s))
    lesser = (lags_s > -LEADS_S) & (lags_s < TRAILS_S) & (bends[:, None] < bends)
    suspects_s, beats = lags_s[lesser & unlike], np.count_nonzero(~(lesser & unlike).any(axis=1))
    company = (np.abs(suspects_s[:, None] - suspects_s) < LAG_SPREAD_S).sum(axis=1)
    fixed_s = suspects_s[company >= max(2.5, MOST * beats)]
    lesser[lesser] = (np.abs(lags_s[lesser][:, None] - fixed_s) < LAG_SPREAD_S).any(axis=1)
    return np.asarray(lesser.any(axis=1))


def artificial(time_s: Floats, cycles: Floats, rate_hz: float) -> bool:
    """Whether peaks come like clockwork, and are steps, flat-topped pulses or bare spikes.

    `cycles` has a row of the unfiltered lead for each, from `AROUND_S` before it to `TRAILS_S` after.
    A paced heart is as regular, but has a QRS complex and a T wave.
    """
    # Every second or third peak, since a machine may repeat a group of them.
    if not any(_metronomic(time_s[::every]) for every in (1, 2, 3)):
        return False
    if _bare(cycles[:, : round(np.median(np.diff(time_s)) * rate_hz)], rate_hz):
        return True
    shapes = cycles[:, : 2 * round(AROUND_S * rate_hz) + 1] - cycles[:, :1]
    both_signs = abs(np.sign(shapes.max(axis=1) + shapes.min(axis=1)).mean()) < 0.2
    shapes = np.abs(shapes) / (np.abs(shapes).max(axis=1, keepdims=True) + np.finfo(float).tiny)
    top, flanks = (shapes > 0.8).sum(axis=1), ((shapes > 0.2) & (shapes <= 0.8)).sum(axis=1)
    width_s, after = shapes.sum(axis=1) / rate_hz, shapes[:, -round(0.4 * shapes.shape[1]) :]
    step, flat = after.min(axis=1) > np.maximum(0.3, 0.5 * after.max(axis=1)), top > 1.3 * flanks
    spike = width_s < (2 * SPIKE_S if both_signs else SPIKE_S)
    return bool(np.mean(step | flat | spike) > MOST)


def _bare(cycles: Floats, rate_hz: float) -> bool:
    """Whether the mean cycle is flat but for one brief pulse."""
    cycle = np.abs((mean := cycles.mean(axis=0)) - np.median(mean))
    return bool(np.count_nonzero(cycle > FLAT * cycle.max()) < BRIEF_S * rate_hz)


def _metronomic(time_s: Floats) -> bool:
    if len(time_s) < 4:
        return False
    # Where a pulse's two edges take turns as its peak, an interval is either exact or far off.
    strays_s = np.abs(np.diff(time_s) - np.median(np.diff(time_s)))
    exact, leaps = strays_s < METRONOME_S / 2, strays_s > 1.5 * METRONOME_S
    if len(strays_s) > 6 and leaps.any() and exact.mean() > 0.4 and (exact | leaps).all():
        return True
    return bool(np.ptp(time_s - np.linspace(time_s[0], time_s[-1], len(time_s))) < METRONOME_S)
