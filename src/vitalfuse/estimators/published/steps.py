"""Steps that several camera papers share. Waves are sampled at `RATE_HZ`."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp.spectrum import peaks, power_spectrum
from vitalfuse.estimators.pulse.reader import RATE_HZ

Band = tuple[float, float]

PULSE_BAND_HZ: Band = (0.7, 3.0)
# In standard deviations of the wave: above a dicrotic notch, and below a weak beat.
PEAK_PROMINENCE = 0.7


class Unreadable(Exception):
    """The method gives no value for this window. The message is the reason."""


def last(values: Floats, duration_s: float) -> Floats:
    return values[-round(duration_s * RATE_HZ) :]


def relative(values: Floats) -> Floats:
    """Each column over its mean."""
    means = values.mean(axis=0)
    if np.any(means <= 0):
        raise Unreadable("too dark")
    return values / means


def spectrum(wave: Floats, band_hz: Band) -> tuple[Floats, Floats]:
    """The papers' plain Fourier transform, with no taper, but padded so that a peak falls between bins."""
    return power_spectrum(wave, RATE_HZ, 60 * band_hz[0], 60 * band_hz[1], taper=np.ones(len(wave)))


def highest_peak(rates: Floats, heights: Floats) -> float:
    at, _ = peaks(rates, heights)
    if not len(at):
        raise Unreadable("no signal")
    return float(at[0])


def peak_ratio(rates: Floats, heights: Floats) -> float:
    """The highest peak over the second highest."""
    _, tops = peaks(rates, heights)
    return float(tops[0] / tops[1]) if len(tops) > 1 else 1.0


def beat_peaks(wave: Floats) -> Floats:
    """The peaks that are prominent and far enough apart, in seconds from the start, between frames."""
    from scipy import signal  # slow to import, and the default methods do without

    at, _ = signal.find_peaks(
        wave, distance=RATE_HZ / PULSE_BAND_HZ[1], prominence=PEAK_PROMINENCE * wave.std()
    )
    tops = np.sort(peaks(np.arange(len(wave), dtype=float), wave)[0])
    return tops[np.searchsorted(tops, at - 0.5).clip(max=len(tops) - 1)] / RATE_HZ


def rate_of_beats(beats_s: Floats, end_s: float) -> float:
    """60 over the mean interval."""
    recent_s = beats_s[beats_s > end_s - HEART_RATE.span_s]
    if len(recent_s) < 3:
        raise Unreadable("no beats")
    return float(60 / np.diff(recent_s).mean())
