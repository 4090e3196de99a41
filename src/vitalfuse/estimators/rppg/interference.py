"""Rhythms on the skin that are no pulse: the light's, the codec's and the head's own."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.dsp.regression import regress_out
from vitalfuse.dsp.spectrum import power_spectrum, tukey
from vitalfuse.estimators.pulse.candidates import RATE_HZ, RECENT, TINY
from vitalfuse.estimators.rppg.derivatives import Slopes
from vitalfuse.estimators.rppg.views import BAND_BPM, BURST, LIGHT_GAIN

# A rhythm on the wall with this share of the skin's amplitude is the light's. Less may be the pulse's own
# trace: in a hand in view, in the camera's automatics, or in clothes that the heart shakes.
SHARED = 0.45
# A rhythm has this share of the power around it in a line, whose half-width is given in spectral bins.
NARROW, LINE_WIDTH, AROUND_BPM, SLOWEST_BPM = 0.75, 1.3, 24.0, 20.0
DISTORTING = 3.0  # light this many times what it leaves on the skin has overtones that the wall may lack
SWAY_BPM = 30.0  # a slower sway is smooth, and must not get the heart's own nod blamed with it
SHAKING = 4.0  # the heart nods the head, so only motion this many times the wave is blamed for a peak


def without_light(slopes: Slopes) -> Slopes:
    """Cancel in each channel what the skin shares with the rest of the scene, and the codec's jumps."""
    patches, skin = slopes.patches.copy(), slopes.skin
    for channel in range(slopes.jumps.shape[1]):
        references = np.hstack([each[:, channel : channel + 1] for each in (slopes.light, slopes.jumps)])
        if references.any():
            left, _ = regress_out(skin[:, channel], LIGHT_GAIN * references, slopes.seen, BURST)
            patches[:, channel] -= (skin[:, channel] - left)[:, np.newaxis]
    return replace(slopes, patches=patches)


def shared_light(slopes: Slopes, cleaned: Slopes) -> Floats:
    """The light's channels whose strongest rhythm is on the skin too, and its overtones. They are waves."""
    light = slopes.light[:, _on_the_skin(slopes.light, slopes)]
    if not light.size:
        return light
    wave = np.cumsum(light[:, np.abs(light).sum(axis=0).argmax()])
    wave -= wave.mean()
    left = cleaned.bright[-RECENT:] @ cleaned.perfusion
    distorting = np.abs(light[-RECENT:]).sum(axis=0).max() > DISTORTING * np.abs(left).sum()
    return np.column_stack([np.cumsum(light, axis=0), *([wave**2, wave**3] if distorting else [])])


def other_suspects(slopes: Slopes, view: Floats) -> Floats:
    """Key frames, strong motion and blinks, as waves: a rhythm in these is no evidence of a pulse."""
    own = np.hstack([slopes.shift, slopes.size, slopes.eyes])
    shaking = _explains(own, np.broadcast_to(SHAKING * view[:, np.newaxis], own.shape), SWAY_BPM)
    return np.cumsum(
        np.hstack([own[:, shaking], slopes.jumps[:, _on_the_skin(slopes.jumps, slopes)]]), axis=0
    )


def _on_the_skin(references: Floats, slopes: Slopes) -> NDArray[np.bool_]:
    return _explains(references, SHARED * slopes.skin[:, : references.shape[1]])


def _explains(references: Floats, effects: Floats, slowest_bpm: float = SLOWEST_BPM) -> NDArray[np.bool_]:
    """For each column, whether the reference has a rhythm, and more power in it than the effect has."""
    both = np.hstack([references, effects])[-2 * RECENT :]
    rates, power = power_spectrum(both, RATE_HZ, 10, BAND_BPM[1], step=2.0, taper=tukey(len(both), 0.5))
    own, effect = np.hsplit(power, [references.shape[1]])
    apart = np.abs(rates[:, np.newaxis] - rates[(own * (rates > slowest_bpm)[:, np.newaxis]).argmax(axis=0)])
    line = apart < LINE_WIDTH * 60 * RATE_HZ / len(both)
    in_line = (own * line).sum(axis=0)
    narrow = in_line > NARROW * (own * (apart < AROUND_BPM)).sum(axis=0)
    return narrow & (in_line > (effect * line).sum(axis=0) + TINY)
