"""Views of the heartbeat in the chest wall's velocity, each of even loudness.

Which is clearest depends on the person and on where the beam falls. All are at `rhythm.RATE_HZ`.
"""

from functools import cache

import numpy as np
from scipy import ndimage

from vitalfuse.core.data import Floats
from vitalfuse.dsp.doppler import SOFT_FLOOR
from vitalfuse.dsp.rhythm import RATE_HZ
from vitalfuse.dsp.sliding import moving_mean

TINY = 1e-300
# Widths are the standard deviations of Gaussians, in seconds.
FINEST_S = 0.017  # passes the recoil, which lies between 4 and 12 Hz
FINEST_STEPS = 0.5  # of slow input, whose straight pieces meet in corners
DRIFT_S = 0.17  # removes what is slower than about 1 Hz
HEAVE_S = 0.04  # parts the heave below 5 Hz from the tremor above
BREATH_S = 0.3
# Against one usual interval the envelope is clear of breathing, but the lull between slow beats is a beat.
USUAL_S, LONGEST_S = 1.0, 2.0
OVERTONES = 3  # of breathing, with the fundamental; higher ones are weak, and crowd the heart
SPIKES = 0.1  # the share of velocities clipped at either end: the phase leaps whenever the echo fades


@cache
def _bell(width_s: float) -> Floats:
    reach = round(3.5 * width_s * RATE_HZ)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (width_s * RATE_HZ)) ** 2)
    return bell / bell.sum()


def _smooth(values: Floats, width_s: float) -> Floats:
    return ndimage.correlate1d(values, _bell(width_s))


def _around(values: Floats, span_s: float) -> Floats:
    return np.abs(moving_mean(values, round(span_s * RATE_HZ) | 1))


def _even(wave: Floats, span_s: float) -> Floats:
    return wave / np.sqrt(_around(_around(wave**2, span_s), span_s) + TINY)


def views(velocity: Floats, input_hz: float) -> Floats:
    """Rows: the recoil in the acceleration, the pulse in the displacement, and the tremor's two envelopes."""
    finest_s = max(FINEST_S, round(FINEST_STEPS / input_hz, 3))
    recoil = _smooth(np.diff(velocity, prepend=velocity[0]), finest_s)
    recoil -= _smooth(recoil, DRIFT_S / 1.5)

    pulse = _without_breathing(velocity)
    pulse = _smooth(np.tanh(pulse / (_around(np.abs(pulse), LONGEST_S) + TINY)), finest_s)
    pulse -= _smooth(pulse, DRIFT_S)

    ranked = np.sort(velocity)
    clipped = velocity.clip(*ranked[[int(SPIKES * len(ranked)), int(-SPIKES * len(ranked))]])
    tremor = _smooth((clipped - _smooth(clipped, HEAVE_S)) ** 2, HEAVE_S)
    envelopes = [_envelope(tremor, span_s) for span_s in (USUAL_S, LONGEST_S)]
    return np.array([_even(recoil, 0.5), _even(pulse, 0.9), *envelopes])


def _envelope(power: Floats, span_s: float) -> Floats:
    """The level against that of the `span_s` around it."""
    level = np.log(power / (_around(power, 1.3 * span_s) + TINY) + SOFT_FLOOR)
    return _even(level - moving_mean(level, round(span_s * RATE_HZ) | 1), (span_s + LONGEST_S) / 2)


def _without_breathing(velocity: Floats) -> Floats:
    """Take off the slow part, and whatever keeps step with it: a breath is no sine wave."""
    slow = _smooth(velocity, BREATH_S)
    rest = velocity - slow
    if slow @ slow <= 0.1 * (rest @ rest):  # a held breath: the slow part is the pulse's own
        return rest
    swing = slow - slow.mean()
    analytic = np.fft.ifft(np.fft.rfft(swing), len(swing))
    turn = analytic / (np.abs(analytic) + TINY)
    waves = np.abs(analytic) * np.cumprod(np.tile(turn, (OVERTONES, 1)), axis=0)
    basis = np.vstack([waves.real, waves.imag])
    power = basis @ basis.T
    return (
        rest - np.linalg.solve(power + (1e-3 * power[0, 0] + TINY) * np.eye(len(basis)), basis @ rest) @ basis
    )
