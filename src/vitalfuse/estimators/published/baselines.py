"""The usual baselines of colour rPPG, on the whole face's skin, each read by its spectral peak."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.published.method import CameraMethod, Pulse, Traces
from vitalfuse.estimators.published.steps import relative
from vitalfuse.estimators.pulse.reader import RATE_HZ

BAND_HZ = (40 / 60, 200 / 60)
PIECE = round(1.6 * RATE_HZ)  # samples: holds one beat at the lowest rate

CHROM_AXES = np.array([[3.0, -2.0, 0.0], [1.5, 1.0, -1.5]])
POS_AXES = np.array([[0.0, 1.0, -1.0], [-2.0, 1.0, 1.0]])


class Green(CameraMethod):
    """The green channel (Verkruysse et al. 2008)."""

    def measure(self, traces: Traces) -> Pulse:
        return _read(-relative(traces.region()[:, 1]))


class Chrom(CameraMethod):
    """The difference of two chrominance signals, scaled to cancel motion (de Haan and Jeanne 2013).

    Departure: colours are normalised and filtered over the whole window, not piece by piece.
    """

    def measure(self, traces: Traces) -> Pulse:
        chrominance = bandpass(relative(traces.region()) @ CHROM_AXES.T, *BAND_HZ, RATE_HZ)
        x, y = _pieces(chrominance).transpose(1, 0, 2)
        return _read(_overlap_add((x - _spread_ratio(x, y) * y) * np.hanning(PIECE)))


class Pos(CameraMethod):
    """A projection on the plane orthogonal to the skin's tone (Wang et al. 2017)."""

    def measure(self, traces: Traces) -> Pulse:
        pieces = _pieces(traces.region()).transpose(2, 0, 1)
        first, second = (relative(pieces) @ POS_AXES.T).T
        tuned = first + _spread_ratio(first, second) * second
        return _read(-_overlap_add(tuned - tuned.mean(axis=1, keepdims=True)))


def _read(wave: Floats) -> Pulse:
    return Pulse.from_spectrum(wave, bandpass(wave, *BAND_HZ, RATE_HZ), BAND_HZ)


def _pieces(values: Floats) -> Floats:
    """Every run of `PIECE` rows, as (piece, column, time)."""
    return np.lib.stride_tricks.sliding_window_view(values, PIECE, axis=0)


def _spread_ratio(first: Floats, second: Floats) -> Floats:
    return first.std(axis=1, keepdims=True) / np.maximum(second.std(axis=1, keepdims=True), 1e-12)


def _overlap_add(pieces: Floats) -> Floats:
    """Join pieces that start one sample apart. A mean, not a sum, so that the newest beats count in full."""
    places = np.add.outer(np.arange(len(pieces)), np.arange(PIECE)).ravel()
    return np.bincount(places, pieces.ravel()) / np.bincount(places)
