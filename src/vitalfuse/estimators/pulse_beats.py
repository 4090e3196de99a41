"""Beats in a pulse wave whose rate is known, timed to a fraction of a frame."""

import numpy as np
from scipy import signal

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.pulse_rate import RATE_HZ, TINY

SETTLED_S = 0.6  # nearer than this to the present, the filters' edge still moves a beat
OVERTONES = 4.0  # of the pulse, kept for timing: more is sharper, and noisier


class BeatFinder:
    """A beat is the steepest point of the upstroke, which is steadier than the rounded peak."""

    def __init__(self) -> None:
        self._last_s = -np.inf
        self._skew = 0.0

    def find(
        self, grid_s: Floats, wave: Floats, trust: Floats, rate_bpm: float, quality: float
    ) -> tuple[Beat, ...]:
        """The beats not reported yet. `quality` is that of the rate."""
        period = 60 * RATE_HZ / rate_bpm
        top_hz = min(round(2 * OVERTONES * rate_bpm / 60) / 2, 8.0)
        slope = np.gradient(bandpass(wave, None, top_hz, RATE_HZ)) * (trust > 0)
        slope = slope * self._polarity(slope, quality)
        at = signal.find_peaks(slope, height=0, distance=max(1, 0.6 * period))[0]
        if len(at) < 3:
            return ()
        likeness = _likeness(slope, at, round(period / 2))
        left, top, right = slope[at - 1], slope[at], slope[at + 1]
        times_s = grid_s[at] + 0.5 * (right - left) / (2 * top - left - right + TINY) / RATE_HZ
        beats = []
        for time_s, alike, height in zip(times_s, likeness, top / np.median(top), strict=True):
            new = self._last_s + 0.5 * period / RATE_HZ < time_s < grid_s[-1] - SETTLED_S
            if new and time_s > grid_s[0] + SETTLED_S and height > 0.3:
                self._last_s = float(time_s)
                beats.append(Beat(self._last_s, quality * float(np.clip((alike - 0.5) / 0.4, 0, 1))))
        return tuple(beats)

    def _polarity(self, slope: Floats, quality: float) -> float:
        """Blood arrives faster than it leaves, so the slope is skewed towards the upstroke."""
        usual = 3 * np.median(np.abs(slope)) + TINY
        self._skew = 0.95 * self._skew + quality * float(np.mean(np.tanh(slope / usual) ** 3))
        return 1.0 if self._skew >= 0 else -1.0


def _likeness(slope: Floats, at: Floats, reach: int) -> Floats:
    """The correlation of each beat with the typical one."""
    shapes = np.pad(slope, reach)[at[:, None] + np.arange(2 * reach + 1)]
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + TINY)
    typical = np.median(shapes, axis=0)
    return shapes @ typical / (np.linalg.norm(typical) + TINY)
