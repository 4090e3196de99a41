"""A person's heartbeat and breathing: the truth that every simulated sensor observes."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from vitalfuse.simulation.scene import Array, Rate, Scene, bell

GRID_HZ = 20.0
MARGIN_S = 5.0  # life goes on before and after the recording, so its edges look like its middle

# Shares of the heart rate, for an RMSSD near 25 ms and an SDNN near 35 ms, as in adults at rest.
SINUS_ARRHYTHMIA = 0.035  # in step with breathing
MAYER_WAVES = 0.022  # around 0.1 Hz
DRIFT = 0.025

PULSE_ARRIVAL_S = 0.28  # from the R peak to the most blood in the face


class Body:
    """One person of a scene; by default its subject."""

    def __init__(self, scene: Scene, index: int = 0) -> None:
        person = scene.people[index]
        self._duration_s = scene.duration_s
        self._grid_s = grid_s = np.arange(-MARGIN_S, scene.duration_s + MARGIN_S, 1 / GRID_HZ)
        heart_start, breath_start = scene.random(f"phases {index}").random(2)

        def wander(name: str, low_hz: float, high_hz: float) -> Array:
            return person.variability * scene.wander(f"{name} {index}", low_hz, high_hz)(grid_s)

        breathing = 1 - scene.level("held breath", grid_s) * (index == 0)
        per_min = _planned(person.breaths_per_min, grid_s) * (1 + 0.05 * wander("pace", 0.01, 0.06))
        self._breaths = breath_start + cumulative_trapezoid(per_min * breathing / 60, grid_s, initial=0)
        angle = 2 * np.pi * self._breaths
        # Breathing in is quicker than breathing out, and no two breaths are equally deep.
        filling = np.sin(angle + 0.3 * np.sin(angle)) * (1 + 0.1 * wander("depth", 0.02, 0.1))
        self.breath = CubicSpline(grid_s, filling)  # from about -1 (out) to 1 (in)

        change = SINUS_ARRHYTHMIA * person.variability * filling
        change += MAYER_WAVES * wander("mayer", 0.06, 0.12) + DRIFT * wander("drift", 0.01, 0.03)
        bpm = _planned(person.heart_bpm, grid_s) * (1 + change)
        self._cycles = heart_start + cumulative_trapezoid(bpm / 60, grid_s, initial=0)
        self._beats_s = np.interp(np.arange(1, self._cycles[-1]), self._cycles, grid_s)

    @property
    def beats_s(self) -> Array:
        """The times of the R peaks."""
        return self._beats_s[(self._beats_s >= 0) & (self._beats_s < self._duration_s)]

    def heart_rate(self, time_s: Array | float) -> Array:
        """The mean over the 10 s before each time."""
        return self._mean_rate(self._cycles, time_s, 10.0)

    def respiration_rate(self, time_s: Array | float) -> Array:
        """The mean over the 30 s before each time."""
        return self._mean_rate(self._breaths, time_s, 30.0)

    def pulse(self, time_s: Array) -> Array:
        """The blood in the skin of the face. It swings by about 1 around 0."""

        def wave(since_s: Array, pace: Array) -> Array:
            late = (since_s - PULSE_ARRIVAL_S) / pace
            return 0.85 * bell(late, 0, 0.085) + 0.55 * bell(late, 0.23, 0.15)

        breath = self.breath(time_s)
        return self.each_beat(time_s, wave) * (1 - 0.1 * breath) - 0.45 - 0.12 * breath

    def each_beat(self, time_s: Array, shape: Callable[[Array, Array], Array]) -> Array:
        """Add up `shape(time since the R peak, pace)` over the beats around each time.

        Pace is the root of the beat's interval in seconds: systole shortens with it (Bazett).
        """
        pace = np.sqrt(np.gradient(self._beats_s))
        following = np.searchsorted(self._beats_s, time_s)
        total = np.zeros(len(time_s))
        for step in (-2, -1, 0):
            beat = np.clip(following + step, 0, len(pace) - 1)
            total += shape(time_s - self._beats_s[beat], pace[beat])
        return total

    def _mean_rate(self, cycles: Array, time_s: Array | float, window_s: float) -> Array:
        start, end = np.interp([time_s - window_s, time_s], self._grid_s, cycles)
        return 60 * (end - start) / window_s


def _planned(rate: Rate, time_s: Array) -> Array:
    times_s, rates = np.transpose(rate if isinstance(rate, tuple) else [(0.0, rate)])
    return np.interp(time_s, times_s, rates)
