"""A 60 GHz continuous-wave radar aimed at the chest, scaled to resemble BGT60LTR11AIP recordings."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, lfilter

from vitalfuse.simulation.motion import Motion
from vitalfuse.simulation.scene import Array, Scene, bell

WAVELENGTH_MM = 4.911
ECHO_AT_HALF_METRE = 0.42  # of the converter's range; it falls with the square of the distance
BREATH_MM = 0.9  # the mean over the lit part of the chest, which moves less than its middle
UNREST_MM = 0.015  # muscles are never quite still: RMS from 1.5 to 7 Hz
TREMOR_MM = 0.002  # and above that, among the heart sounds
BUZZ = 0.002  # the share of the road's bounce that reaches the band of the heart sounds

MID_SCALE = (0.65, 0.67)
RAILS = (7 / 255, 1.0)
SETTLING_S = 0.022  # the time constant with which the amplifiers leave their rails at the start


@dataclass(frozen=True)
class Radar:
    rate_hz: float = 2000.0
    corner_hz: float = 4.0  # of the AC coupling; 0 keeps the slow movement of breathing whole
    noise: float = 0.0005  # before the 8-bit converter


def radar(scene: Scene, device: Radar | None = None) -> tuple[Array, Array]:
    """Times, and rows of I and Q from 0 to 1."""
    device = device or Radar()
    time_s = scene.clock(device.rate_hz)
    random = scene.random("radar")
    echo = np.zeros(len(time_s), complex)
    if scene.people:
        range_mm = scene.people[0].distance_mm + chest_mm(scene, time_s)
        echo = ECHO_AT_HALF_METRE * (500 / range_mm) ** 2 * np.exp(4j * np.pi * range_mm / WAVELENGTH_MM)
    if device.corner_hz:
        echo = lfilter(*butter(1, device.corner_hz, "highpass", fs=device.rate_hz), echo - echo[:1])
    # The two channels are never quite equal, nor quite at right angles.
    iq = np.column_stack([echo.real, 0.95 * (echo * np.exp(0.08j)).imag])
    iq += MID_SCALE + device.noise * random.standard_normal(iq.shape)
    iq += np.outer(np.exp(-time_s / SETTLING_S), (-14.0, 2.5))
    present = scene.plugged_in("radar", time_s)
    return time_s[present], np.round(255 * np.clip(iq[present], *RAILS)) / 255


def chest_mm(scene: Scene, time_s: Array, index: int = 0) -> Array:
    """How far one person's chest is behind its resting place."""
    motion, own = Motion(scene, index), f" {index}" if index else ""
    breath = motion.body.breath(time_s)
    heart_mm = motion.body.each_beat(time_s, _heartbeat_mm) * (1 - 0.2 * breath)
    shiver_mm = UNREST_MM * scene.wander(f"unrest{own}", 1.5, 7)(time_s)
    shiver_mm += TREMOR_MM * scene.wander(f"tremor{own}", 4, 20)(time_s)
    shiver_mm += BUZZ * scene.road_mm * scene.wander("buzz", 8, 16)(time_s)
    return motion.trunk_mm(time_s, "z") - BREATH_MM * breath - heart_mm + shiver_mm


def _heartbeat_mm(since_s: Array, pace: Array) -> Array:
    """The chest wall's heave and recoil, and the two heart sounds as the valves shut."""

    def burst(at_s: Array | float, width_s: float, hz: float) -> Array:
        return bell(since_s, at_s, width_s) * np.sin(2 * np.pi * hz * (since_s - at_s))

    heave = 0.1 * bell(since_s / pace, 0.22, 0.08) + 0.03 * burst(0.13, 0.07, 9.0)
    return heave + 0.012 * burst(0.07, 0.028, 26.0) + 0.004 * burst(0.39 * pace, 0.018, 36.0)
