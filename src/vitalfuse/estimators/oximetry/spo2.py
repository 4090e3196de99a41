"""Blood oxygen from a colour camera. See docs/methods/spo2.md."""

import math

import numpy as np
from pydantic import Field

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Candidate, Estimate, Findings, no_value
from vitalfuse.core.options import EstimatorOptions, InputPath
from vitalfuse.core.vitals import SPO2
from vitalfuse.estimators.oximetry.colours import ColourMeter, Colours
from vitalfuse.estimators.oximetry.curves import UNTESTED_SD, Curve, LevelCurve, RatioCurve, load_curve
from vitalfuse.estimators.published.steps import Unreadable
from vitalfuse.estimators.pulse import reader

PLAUSIBLE = (50.0, 105.0)  # a line overshoots 100 a little; further out the ratio means something else
PLAUSIBLE_LEVELS = (50.0, 115.0)  # after a desaturation, a finger is often brighter than it was before
MOST_LEVEL_QUALITY = 0.8  # never `ok`: a slow drift of the exposure or the finger looks just like SpO2


class Spo2Options(EstimatorOptions):
    calibration: InputPath | None = None
    start_spo2: float | None = Field(default=None, ge=50, le=100)
    a: float | None = None
    b: float | None = None
    residual_sd: float = Field(default=UNTESTED_SD, gt=0)


class Spo2(Estimator):
    """Experimental: SpO2 from a fingertip's colour. It needs `vitalfuse calibrate` for each camera."""

    Options = Spo2Options
    kinds = ("rgb",)
    vitals = ("spo2",)
    window_s = reader.WINDOW_S

    def __init__(self, options: Spo2Options, kind: str) -> None:
        super().__init__(options, kind)
        self._curve = _curve_of(options)
        self._meter = ColourMeter()

    def estimate(self, window: Window) -> Findings:
        if self._curve is None:
            return no_value("spo2", "not calibrated")
        seen = self._meter.read(window)
        try:
            if isinstance(self._curve, RatioCurve):
                return self._from_ratio(self._curve, seen)
            return self._from_levels(self._curve, seen)
        except Unreadable as error:
            return no_value("spo2", str(error))

    def _from_ratio(self, curve: RatioCurve, seen: Colours) -> Findings:
        within = _within_tolerance(curve.residual_sd)
        reason = "rough calibration" if within < seen.pulse_quality else "weak signal"
        value = curve.a - curve.b * seen.ratio()
        return _found(value, PLAUSIBLE, curve.residual_sd, within * seen.pulse_quality, reason)

    def _from_levels(self, curve: LevelCurve, seen: Colours) -> Findings:
        change = seen.level_change()
        value = (self.options.start_spo2 or curve.start_spo2) + float(np.dot(curve.weights, change.total))
        sd = math.hypot(curve.residual_sd, np.dot(curve.weights, change.unseen))
        reason = "change from a known start" if self.options.start_spo2 else "start assumed"
        return _found(value, PLAUSIBLE_LEVELS, sd, min(_within_tolerance(sd), MOST_LEVEL_QUALITY), reason)


def _curve_of(options: Spo2Options) -> Curve | None:
    curve: Curve | None = None
    if options.calibration:
        if (options.a, options.b, options.residual_sd) != (None, None, UNTESTED_SD):
            raise InputError("give either `calibration`, or `a`, `b` and `residual_sd`")
        curve = load_curve(options.calibration)
    elif options.a is not None and options.b is not None:
        curve = RatioCurve(a=options.a, b=options.b, residual_sd=options.residual_sd)
    elif options.a is not None or options.b is not None:
        raise InputError("a calibration needs both `a` and `b`; `vitalfuse calibrate` fits them")
    return curve


def _within_tolerance(sd: float) -> float:
    return math.erf(SPO2.tolerance / sd / math.sqrt(2))


def _found(value: float, plausible: tuple[float, float], sd: float, quality: float, reason: str) -> Findings:
    if not plausible[0] <= value <= plausible[1]:
        raise Unreadable("out of range")
    return Findings((Estimate("spo2", (Candidate(min(value, SPO2.high), sd),), quality, reason),))
