"""What the three camera estimators share: the choice of method, and the default's flow."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.dsp.regression import regress_out
from vitalfuse.dsp.series import downsample, even_grid
from vitalfuse.estimators.published import METHODS
from vitalfuse.estimators.pulse.candidates import RATE_HZ, RECENT
from vitalfuse.estimators.pulse.reader import PulseReader
from vitalfuse.estimators.rppg.derivatives import TREND_S, Slopes, frozen, slopes_of

MEMORY_S = 30.0  # what motion does to the skin is learnt from more than the pulse is read from
SHORTEST_S = 2.0
SLOWEST_FPS = 7.0  # below this a fast pulse would alias to a slow one
BURST_S = 0.6
# The most that each kind of reference is believed to change the wave by, for a change of its own by 1.
# Shifts are held low because the heart itself nods the head: they must not cancel the pulse.
SHIFT_GAIN, SHAPE_GAIN, LIGHT_GAIN = 0.5, 4.0, 1.5
# For the same reason only motion this many times the wave is blamed for a peak that both have.
SUSPECT = 4.0
MOVING_TRUST = 0.8  # with less on average, motion is named as the reason


class CameraEstimator(Estimator):
    type_name: ClassVar[str]
    vitals = ("heart_rate",)
    window_s = MEMORY_S
    gives_beats = True

    def __init__(self, options: Any, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = PulseReader(detrended_s=TREND_S)
        self._published = None if options.method == "default" else METHODS[self.type_name][options.method]()
        if self._published:
            self.window_s, self.traces = self._published.window_s, self._published.traces

    @abstractmethod
    def separate(self, slopes: Slopes) -> tuple[Floats, Floats]:
        """The best first guess at the pulse, and columns of this camera's own that hold interference."""

    def estimate(self, window: Window) -> Findings:
        if self._published:
            return self._published.estimate(window)
        seen_s = window.samples.time_s[np.isfinite(window.samples.values[:, 0])]
        if not len(seen_s) or seen_s[-1] - seen_s[0] < SHORTEST_S:
            return no_value("heart_rate", "warming up")
        if np.median(np.diff(seen_s)) > 1 / SLOWEST_FPS:
            return no_value("heart_rate", "too few frames")
        samples = window.samples.between(seen_s[0])
        if frozen(samples.between(seen_s[-1] - SHORTEST_S)):
            return no_value("heart_rate", "frozen picture")
        grid_s = even_grid(seen_s[0], seen_s[-1], RATE_HZ)
        slopes = slopes_of(samples, grid_s, RATE_HZ)

        slope, trust = self._cleaned(slopes)
        suspects = _suspects(slopes, slope, trust)
        if window.motion:
            suspects = np.hstack([suspects, downsample(window.motion.time_s, window.motion.values, grid_s)])
        findings = self._reader.read(grid_s, np.cumsum(slope * trust), slopes.seen, suspects)
        return _with_motion(findings, slopes, trust) if slopes.shift.size else findings

    def _cleaned(self, slopes: Slopes) -> tuple[Floats, Floats]:
        guess, own = self.separate(slopes)
        references = [
            SHIFT_GAIN * slopes.shift,
            SHAPE_GAIN * np.hstack([slopes.size, slopes.shape]),
            LIGHT_GAIN * np.hstack([slopes.sides, slopes.jumps, own]),
        ]
        return regress_out(guess, np.hstack(references), slopes.seen, round(BURST_S * RATE_HZ))


def _suspects(slopes: Slopes, slope: Floats, trust: Floats) -> Floats:
    """The region's own motion, blinks and key frames: a rhythm in these is no evidence of a pulse."""
    own = np.hstack([slopes.shift, slopes.size, slopes.eyes])
    large = trust @ own**2 > SUSPECT**2 * trust @ slope**2
    suspects = np.hstack([own[:, large], slopes.jumps[:, slopes.jumps.any(axis=0)]])
    return np.cumsum(suspects * trust[:, np.newaxis], axis=0)


def _with_motion(findings: Findings, slopes: Slopes, trust: Floats) -> Findings:
    """Add the head's RMS speed, in heights of the face a second, and blame it where bursts hid the pulse."""
    (estimate,) = findings.estimates
    if estimate.reason == "weak signal" and trust[-RECENT:].mean() < MOVING_TRUST:
        estimate = replace(estimate, reason="motion")
    moves = np.hstack([slopes.shift, slopes.size])[-RECENT:]
    speed = np.linalg.norm(moves) / np.sqrt(len(moves)) * RATE_HZ
    return replace(findings, estimates=(estimate,), motion=float(speed))
