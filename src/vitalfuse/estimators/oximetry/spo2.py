"""Blood oxygen from a colour camera, by the ratio of ratios (Rahman et al. 2020, equation 2)."""

import math

import numpy as np
from pydantic import Field

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Candidate, Estimate, Findings, no_value, tolerance
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.published.method import MOTION_COLUMNS, Traces
from vitalfuse.estimators.published.steps import PULSE_BAND_HZ, Unreadable, last, relative
from vitalfuse.estimators.pulse import reader

UNTESTED_SD = 8.0  # points of SpO2: the error assumed of a calibration that does not state its own
PLAUSIBLE = (50.0, 105.0)  # a line overshoots 100 a little; further out the ratio means something else
LEAST_PULSE = 0.5  # without a pulse of this quality, the ratio is one of noise


class Spo2Options(EstimatorOptions):
    a: float | None = None
    b: float | None = None
    residual_sd: float = Field(default=UNTESTED_SD, gt=0)


class Spo2(Estimator):
    """Experimental: SpO2 from the pulse in red and blue. It needs `vitalfuse calibrate` for each camera.

    Departure from the paper: the standard deviations are those of the pulse band, so that a drift of the
    light does not count as pulse.
    """

    Options = Spo2Options
    kinds = ("rgb",)
    vitals = ("spo2",)
    window_s = reader.WINDOW_S

    def __init__(self, options: Spo2Options, kind: str) -> None:
        super().__init__(options, kind)
        if (options.a is None) != (options.b is None):
            raise InputError("a calibration needs both `a` and `b`; `vitalfuse calibrate` fits them")
        self._meter = RatioMeter()

    def estimate(self, window: Window) -> Findings:
        if self.options.a is None:
            return no_value("spo2", "not calibrated")
        try:
            ratio, pulse_quality = self._meter.read(window)
        except Unreadable as error:
            return no_value("spo2", str(error))
        value, sd = self.options.a - self.options.b * ratio, self.options.residual_sd
        if not PLAUSIBLE[0] <= value <= PLAUSIBLE[1]:
            return no_value("spo2", "out of range")
        within = math.erf(tolerance("spo2", value) / sd / math.sqrt(2))
        reason = "rough calibration" if within < pulse_quality else "weak signal"
        return Findings(
            (Estimate("spo2", (Candidate(min(value, 100.0), sd),), within * pulse_quality, reason),)
        )


class RatioMeter:
    def __init__(self) -> None:
        self._reader = reader.PulseReader()

    def read(self, window: Window) -> tuple[float, float]:
        """(SD/mean of red) / (SD/mean of blue) over 10 s, and the pulse's quality. Raises `Unreadable`."""
        traces = Traces.of(window.samples, HEART_RATE.span_s)
        colours = relative(traces.region())
        judged = self._reader.read(
            traces.grid_s, -colours[:, 1], traces.trust, traces.columns(*MOTION_COLUMNS)
        )
        if (quality := judged.estimates[0].quality) < LEAST_PULSE:
            raise Unreadable("no pulse")
        red, _, blue = last(bandpass(colours, *PULSE_BAND_HZ, reader.RATE_HZ), HEART_RATE.span_s).std(axis=0)
        if min(red, blue) < 1e-9:
            raise Unreadable("saturated")
        if np.ptp(colours, axis=1).max() < 1e-9:
            raise Unreadable("no colour")
        return float(red / blue), quality
