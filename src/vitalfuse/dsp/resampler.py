"""Signals, brought to one even rate as they arrive."""

import math

import numpy as np

from vitalfuse.core.data import Floats

# A step between samples that is longer than both of these is a gap. Shorter ones are bridged by a line.
GAP_S, GAP_STEPS = 0.05, 2.5


class Resampler:
    """The last `keep_s` of a signal at `rate_hz`. Each input sample is averaged in once.

    Row k of `values` is the mean over one period around (`first` + k) / `rate_hz`, or NaN in a gap.
    """

    def __init__(self, rate_hz: float, keep_s: float, columns: int) -> None:
        self.rate_hz = rate_hz
        self.first = 0
        self.input_hz = rate_hz  # the usual rate of the latest samples
        self.values: Floats = np.empty((0, columns))
        self._keep = round(keep_s * rate_hz)

    @property
    def time_s(self) -> Floats:
        return (self.first + np.arange(len(self.values))) / self.rate_hz

    @property
    def _gap_s(self) -> float:
        return max(GAP_S, GAP_STEPS / self.input_hz)

    def lacking(self, span_s: float) -> str:
        """Why it does not hold this much signal, or nothing if it does."""
        needed = (span_s - 2 * self._gap_s) * self.rate_hz
        if len(self.values) < needed:
            return "warming up"
        return "too few samples" if np.isfinite(self.values[:, 0]).sum() < needed else ""

    def extend(self, time_s: Floats, values: Floats) -> None:
        """Take what is new in a window, which may overlap the one before."""
        if len(steps_s := np.sort(np.diff(time_s[-32:]))) > 4:
            self.input_hz = 1 / max(float(steps_s[len(steps_s) // 2]), 1e-9)
        start = self.first + len(self.values)
        end = math.floor(time_s[-1] * self.rate_hz + 0.5)
        earliest = max(end - self._keep, math.ceil(time_s[0] * self.rate_hz + 0.5))
        if not len(self.values) or end - start > self._keep:
            start, self.values = earliest, self.values[:0]
        if end > start:
            edges_s = (np.arange(start, end + 1) - 0.5) / self.rate_hz
            new = slice(max(0, int(np.searchsorted(time_s, edges_s[0])) - 1), None)
            means = _means(time_s[new], values[new, : self.values.shape[1]], edges_s, self._gap_s)
            self.values = np.concatenate([self.values, means])[-self._keep :]
            self.first = end - len(self.values)


def _means(time_s: Floats, values: Floats, edges_s: Floats, gap_s: float) -> Floats:
    """The mean between each two edges, from the running integral."""
    if not np.isfinite(values).all():
        known = np.isfinite(values).all(axis=1)
        time_s, values = time_s[known], values[known]
    if len(time_s) < 2:
        return np.full((len(edges_s) - 1, values.shape[1]), np.nan)
    steps_s = np.diff(time_s)
    before = np.clip(np.searchsorted(time_s, edges_s) - 1, 0, len(steps_s) - 1)
    into_s = edges_s - time_s[before]
    means = np.empty((len(edges_s) - 1, values.shape[1]))
    for k, column in enumerate(values.T):
        swing = column - column[0]  # so that a flat line comes out exactly flat
        areas = (swing[:-1] + swing[1:]) * steps_s / 2
        slopes = (swing[before + 1] - swing[before]) / steps_s[before]
        integral = areas.cumsum()[before] - areas[before] + into_s * (swing[before] + slopes * into_s / 2)
        means[:, k] = column[0] + np.diff(integral) / np.diff(edges_s)
    lost = (steps_s[before] > gap_s) | (edges_s < time_s[0] - 1e-9) | (edges_s > time_s[-1] + 1e-9)
    means[lost[:-1] | lost[1:]] = np.nan
    return means
