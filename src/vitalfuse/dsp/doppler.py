"""What a radar's echo shows of the heart sounds: the chest wall's buzz at each beat."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from vitalfuse.core.data import Floats
from vitalfuse.dsp import rhythm
from vitalfuse.dsp.sliding import moving_mean

RATE_HZ = 200.0
HOP = round(RATE_HZ / rhythm.RATE_HZ)
FRAME = 32  # samples: about one heart sound

# The low bands reach furthest. The high ones are cleaner of body sway, and time a beat best.
BANDS_HZ = (7.0, 14.0, 21.0, 28.0, 35.0, 43.0)
FOR_FINDING = np.array([1.0, 1.0, 1.0, 1.0, 0.7, 0.3])
FOR_TIMING = np.array([0.001, 0.01, 0.7, 1.0, 1.0, 0.8])

# Levels are natural logarithms of a band's power over its usual power.
SOFT_FLOOR = 0.3  # added to that ratio, since the depth of a null means nothing
LOUDEST = 2.3  # a knock counts no more than a good beat
BURST_S = 0.5  # a level that lasts this long is no heart sound
BURST_LEVELS = (0.7, 1.7)  # trust falls from 1 to 0 between these
TREND_S = 1.7  # breathing changes the level more slowly than this


@dataclass(frozen=True, eq=False)
class Buzz:
    """One value for each frame, at `rhythm.RATE_HZ`."""

    evidence: Floats  # high at a heart sound; of mean 0 and standard deviation 1 where it is trusted
    sharp: Floats  # the level of the high bands
    trust: Floats  # 0 in gaps and body movement


@cache
def _filters() -> Floats:
    """Sine and cosine of each band. A second difference flattens the steep spectrum of body sway."""
    phase = 2 * np.pi * np.outer(np.arange(FRAME - 2), BANDS_HZ) / RATE_HZ
    waves = np.hstack([np.cos(phase), np.sin(phase)]) * np.hanning(FRAME)[1:-1, None]
    return np.diff(np.pad(waves, ((2, 2), (0, 0))), 2, axis=0)


def band_power(iq: Floats) -> Floats:
    """The power in each band (columns) of frames `HOP` samples apart. NaN where a frame meets a gap."""
    frames = np.ascontiguousarray(sliding_window_view(iq.T, FRAME, axis=1)[:, ::HOP])
    parts = (((frames - frames[..., :1]) @ _filters()) ** 2).sum(axis=0)
    return parts[:, : len(BANDS_HZ)] + parts[:, len(BANDS_HZ) :]


def buzz(power: Floats, usable: Floats, input_hz: float) -> Buzz:
    """`usable` is above 0 for some frames, and 0 for all without power."""
    for_finding, for_timing = (_within(each, input_hz) for each in (FOR_FINDING, FOR_TIMING))
    known = usable > 0
    quiet = np.sort(power[known][::3], axis=0)
    ratio = np.where(known[:, None], power / quiet[len(quiet) // 3], 1.0)
    level = np.log(ratio + SOFT_FLOOR)
    lasting = ndimage.grey_opening(level @ for_finding, round(BURST_S * rhythm.RATE_HZ))
    trust = ndimage.minimum_filter1d(usable * np.interp(lasting, BURST_LEVELS, (1, 0)), 5)
    loud = np.minimum(level, LOUDEST) @ for_finding
    width = round(TREND_S * rhythm.RATE_HZ)
    loud = trust * (loud - moving_mean(loud * trust, width) / (moving_mean(trust, width) + 1e-6))
    # The floor keeps the ripple of a steady tone from being scaled up into a rhythm.
    spread = max(0.2, np.sqrt((loud**2).sum() / (trust.sum() + 1e-6)))
    return Buzz(loud / spread, level @ for_timing, trust)


def _within(weights: Floats, input_hz: float) -> Floats:
    """The weights of the bands that input at this rate can hold, adding up to 1."""
    weights = weights * (np.array(BANDS_HZ) <= max(BANDS_HZ[0], input_hz / 2))
    return weights / weights.sum()
