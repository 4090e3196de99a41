"""What the three camera estimators share: the choice of method, and the default's flow."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Estimate, Findings
from vitalfuse.dsp.regression import regress_out
from vitalfuse.dsp.series import downsample
from vitalfuse.estimators import pulse
from vitalfuse.estimators.published import METHODS
from vitalfuse.estimators.pulse_rate import RECENT
from vitalfuse.estimators.slopes import Slopes

MEMORY_S = 30.0  # what motion does to the skin is learnt from more than the pulse is read from
SHORTEST_S = 2.0
# The most that each kind of reference is believed to change the wave by, for a change of its own by 1.
# Shifts are held low because the heart itself nods the head: they must not cancel the pulse.
SHIFT_GAIN, SHAPE_GAIN, LIGHT_GAIN = 0.5, 4.0, 1.5
# For the same reason only motion this many times the wave is blamed for a peak that both have.
SUSPECT = 4.0
BURST_S = 0.6
MOVING_TRUST = 0.8  # with less on average, motion is named as the reason


class CameraEstimator(Estimator):
    type_name: ClassVar[str]
    vitals = ("heart_rate",)
    window_s = MEMORY_S
    gives_beats = True

    def __init__(self, options: Any, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = pulse.PulseReader()
        self._published = None if options.method == "default" else METHODS[self.type_name][options.method]()
        if self._published:
            self.window_s, self.traces = self._published.window_s, self._published.traces

    @abstractmethod
    def separate(self, slopes: Slopes) -> tuple[Floats, list[Floats]]:
        """The best first guess at the pulse, and signals other than the pose that hold only interference."""

    def estimate(self, window: Window) -> Findings:
        if self._published:
            return self._published.estimate(window)
        seen = window.samples.rows(np.isfinite(window.samples.values[:, 0]))
        if len(seen) < 2 or seen.time_s[-1] - seen.time_s[0] < SHORTEST_S:
            return Findings((Estimate("heart_rate", reason="warming up"),))
        slopes = Slopes(window.samples.between(seen.time_s[0]), pulse.RATE_HZ)
        if not slopes.present.any():
            return Findings((Estimate("heart_rate", reason="too few frames"),))
        if slopes.frozen():
            return Findings((Estimate("heart_rate", reason="frozen picture"),))
        guess, references = self.separate(slopes)
        pose, jumps = slopes.pose(), slopes.jumps()
        gains = ((SHIFT_GAIN, pose[:2]), (SHAPE_GAIN, pose[2:]), (LIGHT_GAIN, jumps + references))
        known = np.hstack([gain * slopes.stack(*columns) for gain, columns in gains])
        slope, trust = regress_out(guess, known, slopes.present, round(BURST_S * pulse.RATE_HZ))

        own = [
            each for each in (*pose[:3], *slopes.blinks()) if trust @ each**2 > SUSPECT**2 * trust @ slope**2
        ]
        suspects = np.cumsum(slopes.stack(*own, *jumps) * trust[:, np.newaxis], axis=0)
        if window.motion:
            shaking = downsample(window.motion.time_s, window.motion.values, slopes.grid_s)
            suspects = np.hstack([suspects, shaking])
        findings = self._reader.read(slopes.grid_s, np.cumsum(slope * trust), slopes.present, suspects)
        return _with_motion(findings, pose, trust)


def _with_motion(findings: Findings, pose: list[Floats], trust: Floats) -> Findings:
    """Add the head's RMS speed, in heights of the face a second, and blame it where bursts hid the pulse."""
    if not pose:
        return findings
    (estimate,) = findings.estimates
    if estimate.reason == "weak signal" and trust[-RECENT:].mean() < MOVING_TRUST:
        estimate = replace(estimate, reason="motion")
    speed = np.sqrt(np.square(pose[:3]).sum(axis=0)[-RECENT:].mean()) * pulse.RATE_HZ
    return replace(findings, estimates=(estimate,), motion=float(speed))
