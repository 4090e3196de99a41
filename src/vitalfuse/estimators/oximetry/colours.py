"""What a window of R, G and B says about oxygen, before any calibration."""

from dataclasses import dataclass

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.vitals import SPO2
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.oximetry.levels import LevelChange, LevelTracker
from vitalfuse.estimators.published.method import MOTION_COLUMNS, Traces
from vitalfuse.estimators.published.steps import PULSE_BAND_HZ, Unreadable, last, relative
from vitalfuse.estimators.pulse import reader

LEAST_PULSE = (
    0.5  # without a pulse of this quality, the ratio is one of noise, and it may be no finger at all
)


@dataclass(frozen=True, eq=False)
class Colours:
    """One second's measurements. Each method raises `Unreadable` with the reason why it has none."""

    even: Floats | None  # the window's R, G and B, evenly sampled; None while it is too short
    pulse_quality: float
    change: LevelChange | str

    def ratio(self) -> float:
        """(SD/mean of red) / (SD/mean of blue): Rahman et al. 2020, equation 2.

        Departure: the SDs are those of the pulse band, so that a drift of the light does not count as pulse.
        """
        colours = relative(self._pulsing())
        red, _, blue = last(bandpass(colours, *PULSE_BAND_HZ, reader.RATE_HZ), SPO2.span_s).std(axis=0)
        if min(red, blue) < 1e-9:
            raise Unreadable("saturated")
        return float(red / blue)

    def level_change(self) -> LevelChange:
        self._pulsing()
        if isinstance(self.change, str):
            raise Unreadable(self.change)
        return self.change

    def _pulsing(self) -> Floats:
        if self.even is None:
            raise Unreadable("warming up")
        if self.pulse_quality < LEAST_PULSE:
            raise Unreadable("no pulse")
        if np.ptp(self.even / np.maximum(self.even.mean(axis=0), 1e-9), axis=1).max() < 1e-9:
            raise Unreadable("no colour")
        return self.even


class ColourMeter:
    def __init__(self) -> None:
        self._reader = reader.PulseReader()
        self._levels = LevelTracker()

    def read(self, window: Window) -> Colours:
        try:
            traces = Traces.of(window.samples, SPO2.span_s)
            even = traces.region()
        except Unreadable as reason:
            return Colours(None, 0.0, str(reason))
        judged = self._reader.read(traces.grid_s, -even[:, 1], traces.trust, traces.columns(*MOTION_COLUMNS))
        quality = judged.estimates[0].quality
        try:
            return Colours(even, quality, self._levels.read(window, has_pulse=quality >= LEAST_PULSE))
        except Unreadable as reason:
            return Colours(even, quality, str(reason))
