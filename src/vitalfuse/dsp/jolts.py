"""When an accelerometer says that the sensor was jolted, and at what rhythm."""

import numpy as np

from vitalfuse.core.data import Floats, Samples
from vitalfuse.dsp.interference import hidden, ranges
from vitalfuse.dsp.series import present, resample
from vitalfuse.dsp.sliding import moving_mean, windows
from vitalfuse.dsp.spectrum import power_spectrum

JOLT_S = 0.1
JOLT_POWER = (4.0, 10.0)  # over the usual shaking: a moment goes from calm to spoilt between these
# As a share of gravity. A strap's accelerometer feels the heartbeat itself, which stays under this.
GENTLEST = 0.015


def jolts(motion: Samples, grid_s: Floats) -> tuple[Floats, tuple[tuple[float, float], ...]]:
    """1 for the calm and 0 for the jolted times of an even grid, and the rates at which jolts repeat."""
    motion = motion.rows(np.isfinite(motion.values[:, :3].sum(axis=1)))
    if len(motion) < 10:
        return np.ones(len(grid_s)), ()
    axes, rate_hz = motion.values[:, :3], 1 / (grid_s[1] - grid_s[0])
    width = max(3, round(JOLT_S / np.median(np.diff(motion.time_s))))
    power = moving_mean(((axes - moving_mean(axes, width)) ** 2).sum(axis=1), width)
    usual = np.quantile(power, 0.3) + (GENTLEST**2 / JOLT_POWER[0]) * (axes.mean(axis=0) ** 2).sum()
    ratio = resample(motion.time_s, power / (usual + np.finfo(float).tiny), grid_s)
    jolted = np.interp(ratio, JOLT_POWER, (0, 1)) * present(motion.time_s, power, grid_s)
    if jolted.sum() < 3 * JOLT_S * rate_hz:
        return 1 - jolted, ()
    jolted = windows(jolted, round(JOLT_S * rate_hz)).max(axis=1)
    rates, spectrum = power_spectrum(jolted, rate_hz, 35, 210)
    return 1 - jolted, ranges(rates, hidden(spectrum))
