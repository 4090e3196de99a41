"""Heart rate and beats from a colour or infrared camera in a vehicle: Rahman et al. 2020."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp import lms
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.published.method import MOTION_COLUMNS, CameraMethod, Pulse, Traces
from vitalfuse.estimators.published.steps import PULSE_BAND_HZ, Unreadable, beat_peaks, relative
from vitalfuse.estimators.pulse.reader import RATE_HZ

REGIONS = ("quarter1", "quarter2", "quarter3", "quarter4")
LEAST_SEEN = 0.8  # a region counts if it faces the camera for this share of the time that the best one does
LMS_TAPS, LMS_STEP = 3, 0.1  # settles within a few seconds; a larger step follows the pulse itself

SRGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
SRGB_GAMMA = 2.2


class Rahman2020Rgb(CameraMethod):
    """Four deblurred regions, the a and b of Lab, an LMS filter against motion, and peaks.

    Departures, all where the paper gives no detail: its "ab signal" is a + b; its "modified LMS" is a
    normalised one, whose reference is the head's position and pose (a plain trace has none, and goes
    without); a 0.7-3 Hz band-pass comes before that filter.
    """

    traces = frozenset({"quarters"})

    def measure(self, traces: Traces) -> Pulse:
        a, b = _lab_chroma(_facing_regions(traces))
        return _beats_without_motion(a + b, traces)


class Rahman2020Nir(CameraMethod):
    """As `Rahman2020Rgb`, on intensity: one channel has no a and b."""

    traces = frozenset({"quarters"})

    def measure(self, traces: Traces) -> Pulse:
        return _beats_without_motion(-relative(_facing_regions(traces)[:, 0]), traces)


def _facing_regions(traces: Traces) -> Floats:
    """The mean of the regions not turned away. One set serves the whole window, so it has no steps."""
    regions = [traces.measured(name) for name in REGIONS]
    seen = [np.isfinite(region[:, 0]).mean() for region in regions]
    facing = [region for region, share in zip(regions, seen, strict=True) if share >= LEAST_SEEN * max(seen)]
    return np.mean([traces.even(region) for region in facing], axis=0)


def _lab_chroma(colours: Floats) -> tuple[Floats, Floats]:
    """CIE a and b, up to a factor that depends on the brightness, so that any bit depth will do."""
    if colours.min() < 0 or colours.max() == 0:
        raise Unreadable("too dark")
    xyz = (colours / colours.max()) ** SRGB_GAMMA @ SRGB_TO_XYZ.T
    x, y, z = np.cbrt(xyz / SRGB_TO_XYZ.sum(axis=1)).T
    return 500 * (x - y), 200 * (y - z)


def _beats_without_motion(wave: Floats, traces: Traces) -> Pulse:
    cleaned = bandpass(wave, *PULSE_BAND_HZ, RATE_HZ)
    if (motion := traces.columns(*MOTION_COLUMNS)) is not None:
        cleaned = lms.cancel(cleaned, bandpass(motion, *PULSE_BAND_HZ, RATE_HZ), LMS_TAPS, LMS_STEP)
    # The wave to judge keeps the vibration: with that cancelled, its overtone would pass for a pulse.
    return Pulse.from_beats(wave, beat_peaks(cleaned))
