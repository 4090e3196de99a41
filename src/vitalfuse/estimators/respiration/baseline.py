"""Breathing as the baseline between beats shows it.

Beats sample the breath once each, so panting looks to them like slow breathing: 46 a minute at 70 bpm
shows at 24. The baseline is sampled several times a beat, and tells the two apart.
"""

from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Estimate
from vitalfuse.dsp.spectrum import hann, peaks
from vitalfuse.estimators.ranges import beyond

PARTS = 4  # of each interval
RATES = np.arange(2.0, 180.0, 0.5)
FASTEST = 90.0  # per minute: nobody breathes faster
# A line's power over that of its rivals, from which it casts doubt and from which it decides. The pulse's
# own sidebands lie to both sides of the heart rate, about equally; panting lies to one side.
DOUBTFUL, DECISIVE = 1.6, 3.0
LINE = 8.0  # times the median power
SLOW_RATE = 15.0  # a slower rate may be an overtone, since the beats' features lose what is slower still
SLOWEST_HEART_BPM = 42.0  # slower beats cannot follow even ordinary breathing
DOUBTED = 0.6


def log_prior(rates: Floats | float) -> Floats:
    """How usual each respiration rate is."""
    return np.asarray(-0.5 * (np.log(rates / 16) / 0.45) ** 2)


def levels(time_s: Floats, wave: Floats, starts_s: Floats, ends_s: Floats) -> Floats:
    """A row for each interval: the wave's mean in each of its `PARTS`."""
    edges_s = np.linspace(starts_s, ends_s, PARTS + 1).T
    edges = np.interp(edges_s, time_s, np.arange(len(wave)))
    sums = np.interp(edges, np.arange(len(wave)), (wave - wave[0]).cumsum())
    return wave[0] + np.diff(sums) / np.maximum(np.diff(edges), 1e-9)


def checked(estimate: Estimate, ends_s: Floats, intervals_s: Floats, means: Floats) -> Estimate:
    """Withhold or doubt a rate that is a mirror image or an overtone of what the baseline shows."""
    times_s = ends_s[:, None] - intervals_s[:, None] * (1 - (np.arange(PARTS) + 0.5) / PARTS)
    swings = (means - means.mean(axis=0)) * np.sqrt(hann(len(means)))[:, None]  # without the pulse itself
    power = np.abs(np.exp(2j * np.pi / 60 * np.outer(RATES, times_s)) @ swings.ravel()) ** 2
    heart_bpm, rate = 60 / intervals_s.mean(), estimate.candidates[0].value
    at, heights = peaks(RATES, power)
    lines = heights > LINE * np.median(power[2 * heart_bpm > RATES])

    def near(value: float) -> float:
        return float(power[np.abs(RATES - value) < 2].max(initial=1e-300))

    for fast in at[lines & (at > heart_bpm / 2) & (at < FASTEST) & (at > rate + 2)][:1]:
        lead = near(fast) / max(near(rate), near(2 * heart_bpm - fast) * (abs(fast - heart_bpm) > 2))
        if lead > DECISIVE:
            return Estimate(estimate.vital, reason=beyond(estimate.vital, fast) or "too fast for the beats")
        if lead > DOUBTFUL:
            return replace(estimate, quality=min(estimate.quality, DOUBTED), reason="may be panting")
    slower = lines & (at > rate / 3.4) & (at < rate / 1.7)
    if rate < SLOW_RATE and np.any(heights[slower] > DECISIVE * near(rate)):
        return replace(estimate, quality=min(estimate.quality, DOUBTED), reason="drift")
    mirror = heart_bpm - rate
    if heart_bpm < SLOWEST_HEART_BPM or mirror < rate + 2:  # a rate this near its mirror image merges with it
        return replace(estimate, quality=min(estimate.quality, DOUBTED), reason="too few beats")
    # The line may be the mirror's lower sideband, whose twin lies above the heart rate.
    if near(rate) < DOUBTFUL * max(near(mirror), near(heart_bpm + mirror)):  # so only the prior can choose
        odds = float(np.exp(log_prior(mirror) - log_prior(rate)))
        return replace(estimate, quality=estimate.quality / (1 + odds))
    return estimate
