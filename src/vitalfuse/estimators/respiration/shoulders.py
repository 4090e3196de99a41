"""Breathing, as an ordinary camera sees the shoulders and the chest rise."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.respiration import waveform

LEAST, SHALLOW = 0.008, 0.05  # amplitudes, in per cent of the picture's height
# How much the motion that is no breath counts against one. Sway goes up and down as much as sideways, and
# some of the neck is always in the region. A breath lifts the head too, but less than the shoulders.
SIDEWAYS, HEAD = 3.0, 1.5
RIGID = 0.3  # a torso that differs from the head by less than this share moves as one with it


class TorsoMotion(Estimator):
    """Respiration rate from the motion of shoulders and chest in a colour or infrared picture."""

    kinds = ("torso",)
    vitals = ("respiration_rate",)
    window_s = waveform.WINDOW_S

    def __init__(self, options: EstimatorOptions, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = waveform.BreathReader(LEAST, SHALLOW)

    def estimate(self, window: Window) -> Findings:
        samples = window.samples
        grid_s = waveform.slow_grid(samples)
        if len(grid_s) < waveform.EARLIEST:
            return no_value("respiration_rate", "warming up")
        rise, trust = waveform.slow_wave(samples.time_s, samples.values[:, 0], grid_s)
        if "head" not in samples.columns:
            return self._reader.read(grid_s, rise, trust)
        sideways, _ = waveform.slow_wave(samples.time_s, samples.column("sideways"), grid_s)
        head, face_seen = waveform.slow_wave(samples.time_s, samples.column("head"), grid_s)
        findings = self._reader.read(grid_s, rise, trust, SIDEWAYS * sideways + HEAD * head)
        (estimate,) = findings.estimates
        if estimate.reason == "no breathing" and not face_seen[-1]:
            return no_value("respiration_rate", "no torso in view")  # an empty seat is still too
        if estimate.candidates and face_seen[waveform.RECENT].mean() > 0.9 and _rigid(rise, head):
            estimate = replace(estimate, quality=min(estimate.quality, waveform.UNCONFIRMED), reason="motion")
        return replace(findings, estimates=(estimate,))


def _rigid(rise: Floats, head: Floats) -> bool:
    """A photograph, a rocking seat and a swaying camera move the head just as the torso."""
    both = bandpass(np.column_stack([rise, rise - head])[waveform.RECENT], 0.08, 1.0, waveform.RATE_HZ)
    whole, apart = both.std(axis=0)
    return bool(apart < RIGID * whole)
