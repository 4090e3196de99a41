"""A continuous-wave radar pointed at the chest."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import expit

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Estimate, Findings
from vitalfuse.core.options import PulseOptions
from vitalfuse.core.vitals import RESPIRATION_RATE
from vitalfuse.dsp import doppler
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.dsp.series import moving_mean, present, resample
from vitalfuse.estimators.published.yang_radar import RadarYang2023
from vitalfuse.estimators.radar.heart_sounds import BEAT_QUALITY, MEMORY_S, MOVING, RadarHeart
from vitalfuse.estimators.respiration import waveform

SLOW_HZ = 40.0  # keeps the Doppler shift of deep breaths at 60 GHz
BREATH_EVERY_S = 4.0  # a mean over 30 s changes little in this time, and costs as much as the heart rate
EVEN_ODDS_REPETITION = 0.45


class RadarOptions(PulseOptions):
    method: Literal["default", "yang2023"] = "default"


class RadarIq(Estimator):
    """Heart rate and beats from a Doppler radar's I and Q, and respiration rate where they carry it."""

    Options = RadarOptions
    kinds = ("iq",)
    gives_beats = True

    def __init__(self, options: RadarOptions, kind: str) -> None:
        super().__init__(options, kind)
        default = options.method == "default"
        self.vitals = ("heart_rate", "respiration_rate") if default else ("heart_rate",)
        # The tapes hold the radar's past, so only an accelerometer needs a long window.
        self.window_s = MEMORY_S if options.motion else BREATH_EVERY_S + 2
        self._heart = RadarHeart() if default else RadarYang2023()
        self._breath = RadarBreath() if default else None

    def estimate(self, window: Window) -> Findings:
        findings = self._heart.estimate(window)
        if self._breath is None:
            return findings
        return replace(findings, estimates=(*findings.estimates, self._breath.estimate(window, findings)))


class RadarBreath:
    """Respiration rate from the turning of the echo."""

    def __init__(self) -> None:
        self._echo = Resampler(SLOW_HZ, RESPIRATION_RATE.span_s, columns=2)
        self._reader = waveform.BreathReader()
        self._latest = Estimate("respiration_rate", reason="warming up")
        self._due_s = -np.inf

    def estimate(self, window: Window, heart: Findings) -> Estimate:
        if window.time_s >= self._due_s:
            self._due_s = window.time_s + BREATH_EVERY_S
            self._echo.extend(window.samples.time_s, window.samples.values)
            self._latest = self._read()
        return _vouched(self._latest, heart)

    def _read(self) -> Estimate:
        if reason := self._echo.lacking(waveform.EARLIEST_S):
            return Estimate("respiration_rate", reason=reason)
        time_s, iq = self._echo.time_s, self._echo.values
        every = round(SLOW_HZ / waveform.RATE_HZ)
        wave = moving_mean(doppler.travel(resample(time_s, iq, time_s)), every)[::every]
        trust = present(time_s, iq[:, 0], time_s[::every])
        found = self._reader.read(time_s[::every], wave, trust).estimates[0]
        if not found.candidates:
            return found
        steady = float(expit(12 * (_repetition(wave, found.candidates[0].value) - EVEN_ODDS_REPETITION)))
        return replace(
            found, quality=found.quality * steady, reason=found.reason if steady > 0.9 else "motion"
        )


def _repetition(wave: Floats, per_min: float) -> float:
    """How well the wave's slope matches itself one breath later. A swaying trunk does not repeat."""
    slope = np.diff(moving_mean(wave, round(waveform.RATE_HZ)))
    slope -= slope.mean()
    lag = round(60 * waveform.RATE_HZ / per_min)
    early, late = slope[:-lag], slope[lag:]
    return float(2 * early @ late / (early @ early + late @ late + np.finfo(float).tiny))


def _vouched(breath: Estimate, heart: Findings) -> Estimate:
    """Anything that sways turns the echo. Only a still body with a heartbeat makes that breathing."""
    moving = (heart.motion or 0.0) > MOVING
    if not breath.candidates or (heart.estimates[0].quality > BEAT_QUALITY and not moving):
        return breath
    return replace(breath, quality=breath.quality / 2, reason="motion" if moving else "no heartbeat")
