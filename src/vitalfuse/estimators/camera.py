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
SENSITIVITY = 1.5  # about the most that brightness changes, as a share, for a move of one face's height
BURST_S = 0.6
# The heart itself nods the head, so only motion this many times the wave can be blamed for a peak in it.
SUSPECT = 4.0
MOVING_TRUST = 0.8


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
        seen_s = window.samples.time_s[np.isfinite(window.samples.values[:, 0])]
        if not len(seen_s) or seen_s[-1] - seen_s[0] < SHORTEST_S:
            return Findings((Estimate("heart_rate", reason="warming up"),))
        slopes = Slopes(window.samples.between(seen_s[0]), pulse.RATE_HZ)
        guess, references = self.separate(slopes)
        pose = slopes.pose()
        burst = round(BURST_S * pulse.RATE_HZ)
        slope, trust = regress_out(
            guess, SENSITIVITY * slopes.stack(*pose, *references), slopes.present, burst
        )
        own = slopes.stack(*pose[:3], *slopes.blinks(self.kind))
        suspect = own[:, np.abs(trust) @ own**2 > SUSPECT**2 * (trust @ slope**2)]
        motion = np.cumsum(suspect * trust[:, np.newaxis], axis=0)
        if window.motion:
            motion = np.hstack(
                [motion, downsample(window.motion.time_s, window.motion.values, slopes.grid_s)]
            )
        findings = self._reader.read(slopes.grid_s, np.cumsum(slope * trust), slopes.present, motion)
        recent = slice(-RECENT, None)
        (estimate,) = findings.estimates
        if estimate.reason == "weak signal" and trust[recent].mean() < MOVING_TRUST:
            estimate = replace(estimate, reason="motion")
        speed = float(np.sqrt(np.mean(np.square(own[recent, :3])))) * pulse.RATE_HZ if pose else None
        return replace(findings, estimates=(estimate,), motion=speed)
