"""Heart rate from a time-of-flight camera: Guo et al. 2021 (in a lab) and 2022 (in a car)."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.published.method import CameraMethod, Pulse, Traces
from vitalfuse.estimators.published.steps import Unreadable, highest_peak, peak_ratio, relative, spectrum
from vitalfuse.estimators.pulse.reader import RATE_HZ

BAND_HZ = (40 / 60, 150 / 60)
GATE_MM = (400, 700)
TURNED_DEG = 10.0
MOST_TURNED = 0.2  # the share of frames
SECTION_S, SECTION_STEP_S = 10.0, 1.0


class Guo2021(CameraMethod):
    """Nose and cheeks, compensated for distance, and the spectral peak.

    Departures: the exponent is fitted over 20 s and the peak is that of the last 10 s, not of 60 s.
    Face landmarks place the region, not a KLT tracker.
    """

    traces = frozenset({"nose_cheeks"})

    def measure(self, traces: Traces) -> Pulse:
        intensity, depth = relative(traces.region("nose_cheeks")).T
        wave = -compensated(intensity, depth, exponents=(0.1, 5.0))
        return Pulse.from_spectrum(wave, bandpass(wave, *BAND_HZ, RATE_HZ), BAND_HZ)


class Uncompensated(CameraMethod):
    """The paper's control: `Guo2021` without the use of depth."""

    traces = frozenset({"nose_cheeks"})

    def measure(self, traces: Traces) -> Pulse:
        wave = -relative(traces.region("nose_cheeks")[:, 0])
        return Pulse.from_spectrum(wave, bandpass(wave, *BAND_HZ, RATE_HZ), BAND_HZ)


class Guo2022(CameraMethod):
    """The right cheek and the nose, compensated for distance, and eleven spectra weighted by motion.

    Departures: the depth gate applies to the region's mean, since `vision` has already picked the person.
    Before 20 s there are fewer spectra.
    """

    window_s = 20.0
    traces = frozenset({"cheek_nose"})

    def measure(self, traces: Traces) -> Pulse:
        intensity, depth = relative(traces.even(_gated(traces.measured("cheek_nose")))).T
        _refuse_turned_head(traces.columns("yaw_deg", "pitch_deg"))
        wave = -compensated(intensity, depth, exponents=(0.2, 5.0))
        sections = zip(_sections(bandpass(wave, *BAND_HZ, RATE_HZ)), _sections(depth), strict=True)
        spectra = [_weighted_spectrum(section, its_depth) for section, its_depth in sections]
        return Pulse(highest_peak(spectra[0][0], np.sum([heights for _, heights in spectra], axis=0)), wave)


class Uncompensated2022(CameraMethod):
    """The paper's control: the same region and 20 s, with no use of depth, so one plain spectrum."""

    window_s = Guo2022.window_s
    traces = Guo2022.traces

    def measure(self, traces: Traces) -> Pulse:
        wave = -relative(traces.region("cheek_nose")[:, 0])
        return Pulse(highest_peak(*spectrum(bandpass(wave, *BAND_HZ, RATE_HZ), BAND_HZ)), wave)


def compensated(intensity: Floats, depth: Floats, exponents: tuple[float, float]) -> Floats:
    """I·D^b, with the b that leaves the least absolute correlation with D. The papers' factor a cancels."""
    if depth.min() <= 0:
        raise Unreadable("invalid depth")
    centred = depth - depth.mean()

    def covariance(exponent: float) -> float:
        return float((intensity * depth**exponent) @ centred)

    # The correlation rises with b: it is least where it changes sign, or else at an end.
    low, high = exponents
    if covariance(low) >= 0:
        return intensity * depth**low
    if covariance(high) <= 0:
        return intensity * depth**high
    from scipy import optimize  # slow to import, and the default methods do without

    return intensity * depth ** optimize.brentq(covariance, low, high, xtol=1e-4)


def _gated(region: Floats) -> Floats:
    inside = (region[:, 1] >= GATE_MM[0]) & (region[:, 1] <= GATE_MM[1])
    if inside.mean() < 0.5:
        raise Unreadable("not within 40-70 cm")
    return np.where(inside[:, None], region, np.nan)


def _refuse_turned_head(angles_deg: Floats | None) -> None:
    if angles_deg is not None:
        turned = (np.abs(angles_deg - angles_deg[0]) > TURNED_DEG).any(axis=1)
        if turned.mean() > MOST_TURNED:
            raise Unreadable("head turned")


def _sections(values: Floats) -> Floats:
    """Counted back from the present."""
    length = min(len(values), round(SECTION_S * RATE_HZ) - 1)
    return np.lib.stride_tricks.sliding_window_view(values, length)[:: -round(SECTION_STEP_S * RATE_HZ)]


def _weighted_spectrum(section: Floats, depth: Floats) -> tuple[Floats, Floats]:
    rates, power = spectrum(section, BAND_HZ)
    amplitude = np.sqrt(power)
    motion_score = max(depth.var(), 1e-18) / peak_ratio(rates, amplitude)
    return rates, amplitude / motion_score
