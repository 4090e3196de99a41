"""What the three camera estimators share: the choice of method, and the default's flow."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.dsp.series import downsample, even_grid
from vitalfuse.estimators.pulse.aliasing import unless_aliased
from vitalfuse.estimators.pulse.candidates import RATE_HZ, RECENT
from vitalfuse.estimators.pulse.reader import PulseReader
from vitalfuse.estimators.rppg.derivatives import TREND_S, Slopes, slopes_of
from vitalfuse.estimators.rppg.evidence import reweighed
from vitalfuse.estimators.rppg.interference import other_suspects, shared_light, without_light
from vitalfuse.estimators.rppg.pacing import usable
from vitalfuse.estimators.rppg.views import merged

MEMORY_S = 30.0  # what motion does to the skin is learnt from more than the pulse is read from
MOVING = 0.1  # the head's speed, in heights of the face a second, from which motion is named as the reason
SMALL_FACE_PX = 60


class CameraEstimator(Estimator):
    type_name: ClassVar[str]
    vitals = ("heart_rate",)
    window_s = MEMORY_S
    gives_beats = True

    def __init__(self, options: Any, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = PulseReader(detrended_s=TREND_S)
        self._published = None
        if (method := getattr(options, "method", "default")) != "default":
            from vitalfuse.estimators.published import METHODS  # the defaults start quicker without them

            self._published = METHODS[self.type_name][method]()
            self.window_s, self.traces = self._published.window_s, self._published.traces

    @abstractmethod
    def views(self, slopes: Slopes) -> list[Floats]:
        """Slopes that rise with the blood volume, in a channel's own size. The all-rounder is first."""

    def plain(self, slopes: Slopes, views: Floats) -> Floats:
        """A view that keeps its bursts, for each beat of a very slow pulse looks like one."""
        return views[:, 0]

    def wave(self, samples: Samples, grid_s: Floats, views: Floats, seen: Floats) -> Floats:
        return np.cumsum(merged(views, seen))

    def estimate(self, window: Window) -> Findings:
        if self._published:
            return self._published.estimate(window)
        samples = usable(window.samples)
        if isinstance(samples, str):
            return no_value("heart_rate", samples)
        grid_s = even_grid(samples.time_s[0], samples.time_s[-1], RATE_HZ)
        slopes = slopes_of(samples, grid_s, RATE_HZ)
        cleaned = without_light(slopes)
        views = np.column_stack(self.views(cleaned))
        light = shared_light(slopes, cleaned)
        suspects = [light, other_suspects(slopes, views[:, 0])]
        if window.motion:
            suspects.append(downsample(window.motion.time_s, window.motion.values, grid_s))
        wave = self.wave(samples, grid_s, views, slopes.seen)
        findings = self._reader.read(
            grid_s, wave, slopes.seen, np.hstack(suspects), self.plain(cleaned, views)
        )
        findings = reweighed(findings, wave, views, slopes, lit=bool(light.size))
        brightness = samples.values[:, int(samples.kind == "rgb")]
        estimate = unless_aliased(findings.estimates[0], samples.time_s, brightness)
        findings = replace(findings, estimates=(estimate,))
        return _explained(findings, samples, slopes, lit=bool(light.size)) if slopes.shift.size else findings


def _explained(findings: Findings, samples: Samples, slopes: Slopes, *, lit: bool) -> Findings:
    """Add the head's RMS speed, and name the likeliest cause of a weak signal."""
    (estimate,) = findings.estimates
    moves = np.hstack([slopes.shift, slopes.size])[-RECENT:]
    speed = float(np.linalg.norm(moves) / np.sqrt(len(moves)) * RATE_HZ)
    if estimate.reason == "motion" and lit:
        estimate = replace(estimate, reason="changing light")
    elif estimate.reason == "weak signal" and speed > MOVING:
        estimate = replace(estimate, reason="motion")
    elif estimate.reason == "weak signal" and samples.column("height_px")[-1] < SMALL_FACE_PX:
        estimate = replace(estimate, reason="face too small")
    return replace(findings, estimates=(estimate,), motion=speed)
