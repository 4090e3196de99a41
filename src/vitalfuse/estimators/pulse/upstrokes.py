"""Beats in a pulse wave whose rate is known, timed to a fraction of a frame."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat
from vitalfuse.dsp.series import bandpass
from vitalfuse.dsp.spectrum import hann, summits
from vitalfuse.estimators.beats.intervals import BeatGate
from vitalfuse.estimators.pulse.grid import RATE_HZ, TINY

SETTLED_S = 0.6  # nearer than this to the present, the filters' edge still moves a beat
OVERTONES = 5.0  # of the pulse, kept for timing: more is sharper, and noisier
POLARITY_MEMORY = 0.9  # from one call to the next
POLARITY_HOLD = 0.05  # of skew: a symmetrical wave must not be turned over again and again
TYPICAL_OF = 9  # the latest beats set the typical shape and height, so that these recover after an artefact
EVEN_ODDS_LIKENESS = 0.8


class BeatFinder:
    """A beat is the steepest point of the upstroke, which is steadier than the rounded peak."""

    def __init__(self) -> None:
        self._gate = BeatGate()
        self._skew = self._sign = 0.0

    def find(
        self,
        grid_s: Floats,
        wave: Floats,
        trust: Floats,
        rate_bpm: float,
        quality: float,
        shortest: float = np.inf,
    ) -> tuple[Beat, ...]:
        """The beats not reported yet. `quality` is that of the rate.

        `shortest` is the least interval in samples, where an uneven rhythm is known to have short ones.
        """
        period = 60 * RATE_HZ / rate_bpm
        apart = min(0.6 * period, 0.8 * shortest)
        top_hz = min(round(2 * OVERTONES * rate_bpm / 60) / 2, 8.0)
        slope = np.gradient(bandpass(wave, None, top_hz, RATE_HZ)) * (trust > 0)
        slope = slope * self._polarity(slope, quality)
        crests = summits(np.maximum(slope, 0), apart)
        if len(crests) < 3:
            return ()
        left, top, right = slope[crests - 1], slope[crests], slope[crests + 1]
        at = crests + 0.5 * (right - left) / (2 * top - left - right + TINY)
        heights = top / (np.median(top[-TYPICAL_OF:]) + TINY)
        reach = round(1.17 * apart)
        shapes = np.interp(at[:, None] + np.arange(-reach, reach + 1), np.arange(len(slope)), slope)
        mismatch = (1 - _likeness(shapes)) / (1 - EVEN_ODDS_LIKENESS)
        # The rate's quality counts little: it also falls when the intervals truly vary.
        qualities = np.sqrt(quality) / (1 + mismatch**1.5) / (1 + np.log(heights + TINY) ** 4)
        sound = (at > SETTLED_S * RATE_HZ) & (heights > 0.3)
        beats_s, qualities = grid_s[0] + at[sound] / RATE_HZ, qualities[sound]
        sd_s = _timing_error(shapes[-TYPICAL_OF - 1 : -1]) / RATE_HZ
        new = self._gate.admit(beats_s, until_s=grid_s[-1] - SETTLED_S, apart_s=0.83 * apart / RATE_HZ)
        return tuple(Beat(float(beats_s[k]), float(qualities[k]), sd_s) for k in new)

    def _polarity(self, slope: Floats, quality: float) -> float:
        """Blood arrives faster than it leaves, so the slope is skewed towards the upstroke."""
        recent = slope[-round(6 * RATE_HZ) :]
        skew = float(np.mean(np.tanh(recent / (3 * np.median(np.abs(recent)) + TINY)) ** 3))
        self._skew = POLARITY_MEMORY * self._skew + quality * skew
        self._sign = 1.0 if self._skew + POLARITY_HOLD * self._sign >= 0 else -1.0
        return self._sign


def _timing_error(shapes: Floats) -> float:
    """In samples. Noise tilts the crest of the slope, and moves it the further the blunter it is."""
    typical, middle = shapes.mean(axis=0), shapes.shape[1] // 2
    sizes = shapes @ typical / (typical @ typical + TINY)
    tilts = np.diff(shapes - np.outer(sizes, typical))[:, middle // 2 : -(middle // 2) or None]
    bend = typical[middle] - (typical[middle - 1] + typical[middle + 1]) / 2
    return float(np.sqrt(np.median((tilts**2).mean(axis=1))) / (2 * abs(bend) + TINY))


def _likeness(shapes: Floats) -> Floats:
    """The correlation of each beat with the typical one."""
    shapes = shapes * hann(shapes.shape[1])
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + TINY)
    typical = np.median(shapes[-TYPICAL_OF:], axis=0)
    return np.minimum(1.0, shapes @ typical / (np.linalg.norm(typical) + TINY))
