"""Breathing, as an ordinary camera sees the shoulders and the chest rise."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.dsp.series import bandpass
from vitalfuse.dsp.spectrum import power_spectrum, tukey
from vitalfuse.estimators.respiration import waveform
from vitalfuse.estimators.respiration.rates import UNCONFIRMED

LEAST, SHALLOW = 0.008, 0.05  # amplitudes, in per cent of the picture's height
# How much the motion that is no breath counts against one. Sway goes up and down as much as sideways, and
# some of the neck is always in the region. A breath lifts the head too, but less than the shoulders.
SIDEWAYS, HEAD = 3.0, 1.5
UPRIGHT, AROUND = 3.5, 1.8  # within this factor of its rate, a breath has that much more power up than across
# Of the speed's power, the share within `NEAR` of the rate: with less it is no breath, with more it is one.
RANDOM, REGULAR, NEAR = 0.22, 0.75, 0.2
SWAY_SD = 1.5  # per minute: sway hides some breaths from the count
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
        if estimate.candidates:
            rigid = face_seen[waveform.RECENT].mean() > 0.9 and _rigid(rise, head)
            if rigid or _sway(rise, sideways, estimate.candidates[0].value):
                blurred = tuple(replace(each, sd=max(each.sd, SWAY_SD)) for each in estimate.candidates)
                quality = min(estimate.quality, UNCONFIRMED)
                estimate = replace(estimate, candidates=blurred, quality=quality, reason="motion")
        return replace(findings, estimates=(estimate,))


def _rigid(rise: Floats, head: Floats) -> bool:
    """A photograph, a rocking seat and a swaying camera move the head just as the torso."""
    both = bandpass(np.column_stack([rise, rise - head])[waveform.RECENT], 0.08, 1.0, waveform.RATE_HZ)
    whole, apart = both.std(axis=0)
    return bool(apart < RIGID * whole)


def _sway(rise: Floats, sideways: Floats, rate: float) -> bool:
    """A camera in the hand and a restless body wander every way, and at no one rate."""
    both = np.diff(np.column_stack([rise, sideways]), axis=0)
    rates, power = power_spectrum(both, waveform.RATE_HZ, 4, 70, step=0.5, taper=tukey(len(both), 0.3))
    up, across = power[np.abs(np.log(rates / rate)) < np.log(AROUND)].sum(axis=0)
    near, total = power[np.abs(rates / rate - 1) < NEAR, 0].sum(), power[:, 0].sum()
    return bool(near < (REGULAR if up < UPRIGHT * across else RANDOM) * total)
