"""Heart rate from a near-infrared camera in a car: Hernandez-Ortega et al. 2019."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.series import bandpass, smoothness_priors
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.estimators.published.method import CameraMethod, Pulse, Traces
from vitalfuse.estimators.published.steps import (
    PULSE_BAND_HZ,
    highest_peak,
    last,
    peak_ratio,
    relative,
    spectrum,
)
from vitalfuse.estimators.pulse.reader import RATE_HZ

WINDOW_S = 7.0
PARTS_S = (5.0, 6.0, 7.0)
STRIDE_S = 2.0
DETREND = 100.0  # λ, which the paper leaves open: it halves 0.5 Hz and keeps the pulse band
HARMONICS_UP_TO_HZ = 3 * PULSE_BAND_HZ[1]


class Ungated(CameraMethod):
    """The paper's baseline: the left cheek, three filters, and the spectral peak of 7 s.

    Departures: face landmarks place the cheek, not a KLT tracker. It runs at 30 Hz, not 20.
    """

    traces = frozenset({"cheek"})

    def measure(self, traces: Traces) -> Pulse:
        wave = -relative(traces.region("cheek_left")[:, 0])
        return Pulse(highest_peak(*spectrum(_filtered(last(wave, WINDOW_S)), PULSE_BAND_HZ)), wave)


class Hernandez2019(CameraMethod):
    """As `Ungated`, on the 5, 6 or 7 s part of the window that has the best quality score Q.

    Departures: the paper gives no constants for its tanh normalisation, so each feature is standardised
    among the window's parts. The bandwidth counts against a part, since a narrow one is good.
    """

    traces = frozenset({"cheek"})

    def measure(self, traces: Traces) -> Pulse:
        wave = -relative(traces.region("cheek_left")[:, 0])
        parts = [_filtered(part) for part in _parts(last(wave, WINDOW_S))]
        q = _tanh_normalised(np.array([_features(part) for part in parts])).mean(axis=1)
        return Pulse(highest_peak(*spectrum(parts[q.argmax()], PULSE_BAND_HZ)), wave)


def _filtered(wave: Floats) -> Floats:
    return bandpass(moving_mean(smoothness_priors(wave, DETREND), 3), *PULSE_BAND_HZ, RATE_HZ)


def _parts(wave: Floats) -> list[Floats]:
    lengths = [min(len(wave), round(part_s * RATE_HZ)) for part_s in PARTS_S]
    stride = round(STRIDE_S * RATE_HZ)
    return [
        wave[start : start + size] for size in lengths for start in range(0, len(wave) - size + 1, stride)
    ]


def _features(part: Floats) -> tuple[float, float, float]:
    """Signal-to-noise ratio, 99 % bandwidth (negated) and peak ratio: more is better."""
    rates, power = spectrum(part, (0, HARMONICS_UP_TO_HZ))
    rate = highest_peak(rates, power)
    half_bin = 30 * RATE_HZ / len(part)
    harmonic = np.abs(rates[:, None] - rate * np.arange(1, 4)).min(axis=1) <= half_bin
    distance = np.abs(rates - rate)
    outwards = np.argsort(distance)
    reach = distance[outwards][np.searchsorted(power[outwards].cumsum(), 0.99 * power.sum())]
    return power[harmonic].sum() / power[~harmonic].sum(), -2 * reach, peak_ratio(rates, power)


def _tanh_normalised(features: Floats) -> Floats:
    spread = np.maximum(features.std(axis=0), 1e-12)
    return 0.5 * (1 + np.tanh((features - features.mean(axis=0)) / spread))
