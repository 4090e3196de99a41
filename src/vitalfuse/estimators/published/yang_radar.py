"""Heart rate from a continuous-wave radar: Yang et al. 2023."""

from dataclasses import replace

import numpy as np
from scipy import signal

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Findings, Wave, no_value
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp.doppler import RATE_HZ
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.dsp.series import bandpass, resample
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.estimators.beats.intervals import BeatGate
from vitalfuse.estimators.published.uncertainty import with_error_bar
from vitalfuse.estimators.radar.heart import SETTLE_S, RadarHeart
from vitalfuse.estimators.radar.views import WARM_UP_S

DOPPLER_BAND_HZ = (25.0, 40.0)
PULSE_BAND_HZ = (0.7, 3.0)
# The paper names these two tests and gives no values.
PEAKS_APART_S = 0.5
PROMINENCE = 0.5  # of the wave's median size


def yang2023(iq: Floats) -> tuple[Floats, Floats]:
    """The pulse wave and its peaks, in seconds from the start, from I and Q at `RATE_HZ`."""
    doppler = bandpass(iq - iq.mean(axis=0), *DOPPLER_BAND_HZ, RATE_HZ, order=4)
    pulse = bandpass(np.hypot(*doppler.T), *PULSE_BAND_HZ, RATE_HZ, order=2)
    merged = np.convolve(pulse, savitzky_golay(round(RATE_HZ / 3), order=10), "same")
    wave = moving_mean(merged, round(RATE_HZ / 4))
    prominence = PROMINENCE * np.median(np.abs(wave))
    return wave, signal.find_peaks(wave, distance=PEAKS_APART_S * RATE_HZ, prominence=prominence)[0] / RATE_HZ


def savitzky_golay(length: int, order: int) -> Floats:
    """The smoothing kernel, from Legendre polynomials: SciPy's own loses its gain at such an order."""
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), order)
    return basis[length // 2] @ np.linalg.pinv(basis)


class RadarYang2023:
    """The magnitude of the 25–40 Hz band, smoothed, and the mean interval between its peaks.

    Departures: it runs at 200 Hz and not 2 kHz, and the rate is that of the last 10 s and not of 30 s.
    The paper gives no error bar, so the default method judges the rate.
    """

    def __init__(self) -> None:
        self._echo = Resampler(RATE_HZ, HEART_RATE.span_s + 2, columns=2)
        self._gate = BeatGate()
        self._judge = RadarHeart(columns=2)

    def estimate(self, window: Window) -> Findings:
        judged = self._judge.estimate(window)
        self._echo.extend(window.samples.time_s, window.samples.values)
        if reason := self._echo.lacking(WARM_UP_S):
            return no_value("heart_rate", reason)
        time_s = self._echo.time_s
        wave, peaks_s = yang2023(resample(time_s, self._echo.values, time_s))
        beats_s = time_s[0] + peaks_s
        recent_s = beats_s[beats_s > window.time_s - HEART_RATE.span_s]
        if len(recent_s) < 3 or judged.wave is None:
            return no_value("heart_rate", "no beats")
        estimate = with_error_bar(float(60 / np.diff(recent_s).mean()), judged.estimates[0])
        new = self._gate.admit(beats_s, window.time_s - SETTLE_S, apart_s=PEAKS_APART_S / 2)
        beats = tuple(Beat(float(beats_s[k]), estimate.quality) for k in new)
        return replace(judged, estimates=(estimate,), beats=beats, wave=Wave(RATE_HZ, wave))
