"""Telling a heart from regular knocks, such as road joints or wipers, and from panting.

A heart varies, has two sounds, and comes with breathing. Two of the three will do: a paced heart does not
vary, a slow radar hears no second sound, and a breath can be held.
"""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.rhythm import RATE_HZ, SYSTOLE_S
from vitalfuse.dsp.spectrum import hann
from vitalfuse.estimators.radar.views import Views

MACHINE, IN_STEP = "machine rhythm", "pulse in step with breathing"
SAME_RHYTHM = 0.06  # rates within this share of each other
BRISK = 18.0  # breaths a minute, from which the third and fourth overtone can pass for a faint pulse
PANTING_PEAK = 0.5  # the share of the velocity's power in one spectral peak; a pulse spreads its power wider
DEEP_RAD = 1.0  # at 60 GHz a swing of 0.8 mm, which no heart makes
STEADIEST = 0.006  # the intervals' relative spread; a resting heart's is 0.02 or more
BREATHING = 2.2  # how much more of the velocity outlasts a beat than would of white noise
CLEAR_BREATHING = 3.2  # only this is remembered, since noise reaches the other now and then
BREATH_S = 10.0
SECOND_SOUND_HZ = 56.0  # a slower radar would hear something else
SECOND_SOUND = 3.0  # standard errors above the quiet before and after it
SECOND_SOUND_ALONE = 4.5  # with no breathing, since noise also makes faint knocks seem to vary


class LifeSigns:
    def __init__(self) -> None:
        self._breathing_at = 0.0  # the rate of a rhythm that came with breathing, while it is followed

    def doubt(self, views: Views, beats: Floats, rate: float, *, followed: bool) -> str:
        """Why these beats, in frames, are no heart's, or nothing."""
        period = 60 * RATE_HZ / rate
        same = followed and abs(rate - self._breathing_at) < 0.15 * rate
        outlasting = np.inf if same else _outlasting(views, round(period))
        breathes = outlasting > BREATHING
        self._breathing_at = rate if outlasting > CLEAR_BREATHING else 0.0
        varies = _spread(beats) > STEADIEST
        if breathes and varies:
            return ""
        needed = SECOND_SOUND if breathes else SECOND_SOUND_ALONE
        if (breathes or varies) and _second_sound(views, beats, period) > needed:
            return ""
        return "no heartbeat" if varies else MACHINE


def echoes_breathing(views: Views, beats: Floats, rate: float, *, faint: bool) -> bool:
    """Whether a pulse may be the chest's main swing or its overtone. A slight one with two sounds is not."""
    velocity = views.velocity[-round(BREATH_S * RATE_HZ) :]
    size = 1 << 11
    power = np.abs(np.fft.rfft((velocity - velocity.mean()) * hann(len(velocity)), size)) ** 2
    peak, reach = int(power.argmax()), 2 * size // len(velocity)
    swing = peak * 60 * RATE_HZ / size
    overtones = 4 if faint and swing > BRISK else 2
    times = min(max(1, round(rate / max(swing, 1))), overtones)
    if abs(times * swing - rate) >= SAME_RHYTHM * min(rate, 2.5 * swing):
        return False
    deep = views.radians and np.sqrt(2) * velocity.std() > DEEP_RAD * 2 * np.pi * swing / 60 / RATE_HZ
    peaked = power[max(0, peak - reach) : peak + reach + 1].sum() > PANTING_PEAK * power.sum()
    return bool(
        (deep and times == 1) or (peaked and _second_sound(views, beats, 60 * RATE_HZ / rate) <= SECOND_SOUND)
    )


def _outlasting(views: Views, period: int) -> float:
    """After each knock an object is back where it was. A breathing chest has moved on."""
    velocity = (views.velocity * views.sounds.trust)[-round(BREATH_S * RATE_HZ) :]
    limit = np.sort(np.abs(velocity))[int(0.9 * len(velocity))]
    steps = velocity.clip(-limit, limit)
    travel = np.cumsum(steps - steps.mean())
    period = max(period, round(0.7 * RATE_HZ))
    by_chance = period * steps.var() * max(1, RATE_HZ / views.input_hz)
    return float(np.mean((travel[period:] - travel[:-period]) ** 2) / (by_chance + 1e-300))


def _spread(beats: Floats) -> float:
    intervals = np.diff(beats[1:-1])  # the outer beats may be cut off
    return float(intervals.std() / intervals.mean()) if len(intervals) > 2 else np.inf


def _second_sound(views: Views, beats: Floats, period: float) -> float:
    level = views.sounds.sharp * views.sounds.trust
    systole = SYSTOLE_S * np.sqrt(period * RATE_HZ)
    starts = np.round(beats[beats + 1.7 * systole < len(level) - 1]).astype(int)
    if len(starts) < 3 or views.input_hz < SECOND_SOUND_HZ:
        return 0.0
    cycles = level[starts[:, None] + np.arange(round(0.5 * systole), round(1.7 * systole))]
    mean = cycles.mean(axis=0).clip(max=level[starts].mean())  # no louder than the first
    above = mean - np.maximum(np.minimum.accumulate(mean), np.minimum.accumulate(mean[::-1])[::-1])
    return float(above.max() / (cycles.std(axis=0).mean() * np.sqrt(2 / len(starts)) + 0.02))
