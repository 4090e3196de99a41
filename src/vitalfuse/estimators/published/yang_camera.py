"""Heart rate from a colour camera with depth: Yang et al. 2023."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.ica import fast_ica
from vitalfuse.dsp.series import bandpass, smoothness_priors
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.estimators.published.method import CameraMethod, Pulse, Traces
from vitalfuse.estimators.published.steps import PULSE_BAND_HZ, Unreadable, beat_peaks, spectrum
from vitalfuse.estimators.pulse.reader import RATE_HZ

DETREND = 50.0  # λ, at 30 Hz
NO_COLOUR = 1e-9  # ratios that vary less than this are rounding errors on a grey picture


class Yang2023(CameraMethod):
    """Skin in a steady face box, colour ratios, FastICA, and the mean interval between peaks.

    Departures: ICA sees 20 s and the rate is that of the last 10 s, not of 30 s. The third ratio is the
    sum of the other two, so there are two sources, not three. The box is that of the face landmarks.
    """

    traces = frozenset({"skin_box"})

    def measure(self, traces: Traces) -> Pulse:
        colours = traces.region("skin_box")
        if colours.min() <= 0:
            raise Unreadable("too dark")
        red, green, blue = colours.T
        ratios = np.column_stack([green / blue, green / red, green / blue + green / red])
        detrended = smoothness_priors(ratios, DETREND)
        if detrended.std(axis=0).min() < NO_COLOUR:
            raise Unreadable("no colour")
        source = _most_periodic(fast_ica(detrended / detrended.std(axis=0)))
        wave = source * -np.sign(source @ detrended[:, 2])  # ICA loses the sign; blood darkens green
        smooth = moving_mean(bandpass(wave, *PULSE_BAND_HZ, RATE_HZ, order=3), 5)
        return Pulse.from_beats(wave, beat_peaks(smooth))


def _most_periodic(sources: Floats) -> Floats:
    _, power = spectrum(sources, PULSE_BAND_HZ)
    return sources[:, power.max(axis=0).argmax()]
