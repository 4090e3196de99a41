"""Any pulse wave: a finger clip, a wrist band, or one that another tool took from a video."""

from dataclasses import replace
from functools import partial

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Estimate, Findings
from vitalfuse.core.options import PulseOptions
from vitalfuse.dsp.series import downsample, even_grid, present
from vitalfuse.estimators.pulse import reader
from vitalfuse.estimators.pulse.aliasing import ALIASED, ALIASED_QUALITY, unless_aliased
from vitalfuse.estimators.respiration.from_beats import BreathingFromBeats

AROUND_BEAT_S = np.linspace(-0.2, 0.25, 19)
FEWEST_PER_BEAT = 6.0  # samples: with fewer, where they fall changes each beat's size in a rhythm of its own


class Ppg(Estimator):
    """Heart rate, beats and respiration rate from a pulse wave of either polarity."""

    Options = PulseOptions
    kinds = ("ppg",)
    vitals = ("heart_rate", "respiration_rate")
    window_s = reader.WINDOW_S
    gives_beats = True

    def __init__(self, options: PulseOptions, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = reader.PulseReader()
        self._breathing = BreathingFromBeats()

    def estimate(self, window: Window) -> Findings:
        time_s, values = window.samples.time_s, window.samples.values[:, 0]
        grid_s = even_grid(time_s[0], time_s[-1], reader.RATE_HZ)
        motion = downsample(window.motion.time_s, window.motion.values, grid_s) if window.motion else None
        wave = downsample(time_s, values, grid_s)
        findings = self._reader.read(grid_s, wave, present(time_s, values, grid_s), motion)
        heart_rate = unless_aliased(findings.estimates[0], time_s, values)
        if heart_rate.reason == ALIASED:
            return Findings((heart_rate, Estimate("respiration_rate", reason=ALIASED)), wave=findings.wave)
        respiration = self._breathing.read(
            window.time_s, findings.beats, partial(_features, grid_s, wave), (grid_s, wave)
        )
        if respiration.quality > ALIASED_QUALITY and _samples_per_beat(time_s, heart_rate) < FEWEST_PER_BEAT:
            respiration = replace(respiration, quality=ALIASED_QUALITY, reason=ALIASED)
        return replace(findings, estimates=(heart_rate, respiration), waves=self._breathing.waves)


def _samples_per_beat(time_s: Floats, heart_rate: Estimate) -> float:
    if not heart_rate.candidates:
        return np.inf
    return float(60 / heart_rate.candidates[0].value / np.median(np.diff(time_s)))


def _features(grid_s: Floats, wave: Floats, beats_s: Floats) -> Floats:
    """Breathing moves a pulse's foot, its crest and its height."""
    shapes = np.interp(beats_s[:, None] + AROUND_BEAT_S, grid_s, wave)
    return np.column_stack(
        [shapes.min(axis=1), shapes.max(axis=1), np.ptp(shapes, axis=1), shapes.mean(axis=1)]
    )
