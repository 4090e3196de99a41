"""Breathing, as a depth camera sees the chest move."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import fft, ndimage

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.estimators.published import guo_chest
from vitalfuse.estimators.published.uncertainty import with_error_bar
from vitalfuse.estimators.respiration import waveform
from vitalfuse.estimators.respiration.rates import detrended

LEAST_BREATH_MM = 0.1  # an amplitude; the heartbeat alone moves the chest this much
SHALLOW_BREATH_MM = 0.7  # a smaller swing must stand clear of the noise to count
# The least and the most that the chest moves with the head and with the neck. With no bound, the slight
# nod of each breath would be scaled up until it cancelled the breathing.
COUPLING = np.array([[-0.3, 0.0], [1.5, 1.2]])
EDGE = 9  # samples


class ChestOptions(EstimatorOptions):
    method: Literal["default", "guo2021"] = "default"
    ica: bool = False


class ChestDepth(Estimator):
    """Respiration rate from the depth of the chest, with the body's own movement taken out."""

    Options = ChestOptions
    kinds = ("chest",)
    vitals = ("respiration_rate",)
    window_s = waveform.WINDOW_S

    def __init__(self, options: ChestOptions, kind: str) -> None:
        super().__init__(options, kind)
        if options.ica and options.method != "guo2021":
            raise InputError("`ica` is an option of `method: guo2021`")
        self._reader = waveform.BreathReader(LEAST_BREATH_MM, SHALLOW_BREATH_MM)

    def estimate(self, window: Window) -> Findings:
        samples = window.samples
        grid_s = waveform.slow_grid(samples)
        if len(grid_s) < waveform.EARLIEST:
            return no_value("respiration_rate", "warming up")
        chest_mm, trust = waveform.slow_wave(samples.time_s, samples.values[:, 0], grid_s)
        breath_mm, body_mm = _without_body(samples, grid_s, chest_mm)
        found = self._reader.read(grid_s, -breath_mm, trust, body_mm)
        if self.options.method == "default":
            return found
        if self.options.ica:
            chest_mm = guo_chest.separated(chest_mm[waveform.RECENT], _neck(samples, grid_s)[waveform.RECENT])
        rate = guo_chest.guo2021(chest_mm[waveform.RECENT])
        if rate is None:
            return replace(found, estimates=no_value("respiration_rate", "no signal").estimates)
        return replace(found, estimates=(with_error_bar(rate, found.estimates[0]),))


def _neck(samples: Samples, grid_s: Floats) -> Floats:
    """The neck's depth or, failing that, the body's."""
    if not len(_references(samples)):
        raise InputError("`ica` needs the depth of the neck or body in a second column")
    waves = [waveform.slow_wave(samples.time_s, column, grid_s) for column in _references(samples)]
    return next((wave for wave, seen in waves[::-1] if seen.mean() > 0.5), waves[0][0])


def _references(samples: Samples) -> Floats:
    """The depth of the body (the head) and of the neck, as far as the trace has them."""
    return samples.values[:, 1:3].T


def _without_body(samples: Samples, grid_s: Floats, chest_mm: Floats) -> tuple[Floats, Floats | None]:
    """Regress out the depth of head and neck, or of whichever is in view. Also gives their movement.

    It works on the steps between samples, so that losing one of them leaves no jump.
    """
    if not len(_references(samples)):
        return chest_mm, None
    depths_mm, seen = np.transpose(
        [waveform.slow_wave(samples.time_s, column, grid_s) for column in _references(samples)], (1, 2, 0)
    )
    # A hand that is about to hide a region is already in its last samples.
    seen = ndimage.minimum_filter1d(seen, EDGE, axis=0) > 0
    steps = np.diff(depths_mm, axis=0, prepend=depths_mm[:1]) * seen
    chest_steps = np.diff(chest_mm, prepend=chest_mm[0])
    removed = np.zeros(len(grid_s))
    for used in np.unique(seen[seen.any(axis=1)], axis=0):
        usable, alone = seen[:, used].all(axis=1), (seen == used).all(axis=1)
        coupling = _coupling(chest_steps[usable], steps[usable][:, used], COUPLING[:, : len(used)][:, used])
        removed[alone] = steps[alone][:, used] @ coupling
    return chest_mm - removed.cumsum(), np.where(seen[:, 0], steps[:, 0], steps[:, -1]).cumsum()


def _coupling(chest_steps: Floats, body_steps: Floats, bounds: Floats) -> Floats:
    """How far the chest moves for each millimetre of each column.

    A second fit weighs down the rates that the first left unexplained: those are the breathing.
    """
    depths_mm = detrended(np.column_stack([chest_steps, body_steps]).cumsum(axis=0))
    spectra = fft.dct(depths_mm, axis=0)
    weighted = spectra
    for _ in range(2):
        coupling = _bounded_fit(weighted[:, 1:], weighted[:, 0], bounds)
        unexplained = moving_mean((spectra[:, 0] - spectra[:, 1:] @ coupling) ** 2, 3).clip(0)
        weighted = spectra / np.sqrt(1 + unexplained / (unexplained.mean() + 1e-12))[:, np.newaxis]
    return coupling


def _bounded_fit(design: Floats, target: Floats, bounds: Floats) -> Floats:
    """Least squares within bounds, for one or two columns: the best fit inside the box or on its sides."""
    fits = [np.linalg.lstsq(design, target, rcond=None)[0]]
    for (_, held), bound in np.ndenumerate(bounds):
        other = design[:, held - 1]
        fit = np.full(design.shape[1], other @ (target - bound * design[:, held]) / (other @ other + 1e-30))
        fit[held] = bound
        fits.append(fit)
    return min(np.clip(fits, *bounds), key=lambda fit: float(((target - design @ fit) ** 2).sum()))
