"""Breathing, as a depth camera sees the chest move."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import fft, signal

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Findings
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.dsp.series import moving_mean
from vitalfuse.estimators import breaths
from vitalfuse.estimators.published import guo_chest
from vitalfuse.estimators.published.verdict import with_error_bar

LEAST_BREATH_MM = 0.1  # an amplitude; the heartbeat alone moves the chest this much
SHALLOW_BREATH_MM = 0.7  # a smaller swing must stand clear of the noise to count
# The chest moves about as far as the head, or less. With no bound, a head that nods slightly with each
# breath would be scaled up until it cancelled the breathing.
MOST_COUPLING = 1.5


class ChestOptions(EstimatorOptions):
    method: Literal["default", "guo2021"] = "default"
    ica: bool = False


class ChestDepth(Estimator):
    """Respiration rate from the depth of the chest, with the body's own movement taken out."""

    Options = ChestOptions
    kinds = ("chest",)
    vitals = ("respiration_rate",)
    window_s = breaths.WINDOW_S

    def __init__(self, options: ChestOptions, kind: str) -> None:
        super().__init__(options, kind)
        if options.ica and options.method != "guo2021":
            raise InputError("`ica` is an option of `method: guo2021`")
        self._reader = breaths.BreathReader(LEAST_BREATH_MM, SHALLOW_BREATH_MM)

    def estimate(self, window: Window) -> Findings:
        samples = window.samples
        grid_s = breaths.slow_grid(samples)
        if len(grid_s) < breaths.EARLIEST:
            return breaths.no_rate("warming up")
        chest_mm, trust = breaths.slow_wave(samples.time_s, samples.values[:, 0], grid_s)
        breath_mm, body_mm = _without_body(samples, grid_s, chest_mm)
        found = self._reader.read(grid_s, -breath_mm, trust, body_mm)
        if self.options.method == "default":
            return found
        if self.options.ica:
            chest_mm = guo_chest.separated(chest_mm[breaths.RECENT], _neck(samples, grid_s)[breaths.RECENT])
        rate = guo_chest.guo2021(chest_mm[breaths.RECENT])
        if not found.estimates[0].candidates:
            return found
        if rate is None:
            return breaths.no_rate("out of range")
        return replace(found, estimates=(with_error_bar(rate, found.estimates[0]),))


def _neck(samples: Samples, grid_s: Floats) -> Floats:
    """The neck's depth or, failing that, the body's."""
    if not len(_references(samples)):
        raise InputError("`ica` needs the depth of the neck or body in a second column")
    waves = [breaths.slow_wave(samples.time_s, column, grid_s) for column in _references(samples)]
    return next((wave for wave, seen in waves[::-1] if seen.mean() > 0.5), waves[0][0])


def _references(samples: Samples) -> Floats:
    """The depth of the body (the head) and of the neck, as far as the trace has them."""
    return samples.values[:, 1:3].T


def _without_body(samples: Samples, grid_s: Floats, chest_mm: Floats) -> tuple[Floats, Floats | None]:
    """Regress out the head's depth or, while the face is hidden, the neck's. Also gives that movement.

    It works on the steps between samples, so that changing from one to the other leaves no jump.
    """
    if not len(_references(samples)):
        return chest_mm, None
    chest_steps = np.diff(chest_mm, prepend=chest_mm[0])
    body_steps, removed = np.zeros((2, len(grid_s)))
    for column in _references(samples)[::-1]:
        depth_mm, seen = breaths.slow_wave(samples.time_s, column, grid_s)
        steps = np.diff(depth_mm, prepend=depth_mm[0])
        body_steps = np.where(seen, steps, body_steps)
        removed = np.where(seen, steps * _coupling(chest_steps * seen, steps * seen), removed)
    return chest_mm - removed.cumsum(), body_steps.cumsum()


def _coupling(chest_steps: Floats, body_steps: Floats) -> float:
    """How far the chest moves for each millimetre of the body.

    A second fit weighs down the rates that the first left unexplained: those are the breathing.
    """
    depths_mm = signal.detrend(np.column_stack([chest_steps, body_steps]).cumsum(axis=0), axis=0)
    chest, body = fft.dct(depths_mm, axis=0).T
    weights = np.ones(len(chest))
    for _ in range(2):
        coupling = np.clip(weights * chest @ body / (weights * body @ body + 1e-12), 0, MOST_COUPLING)
        unexplained = moving_mean((chest - coupling * body) ** 2, 3).clip(0)
        weights = 1 / (1 + unexplained / (unexplained.mean() + 1e-12))
    return float(coupling)
