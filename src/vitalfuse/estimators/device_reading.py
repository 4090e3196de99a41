"""A device's own reading."""

import math

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Candidate, Estimate, Findings, Vital, no_value, tolerance
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.core.vitals import SPECS
from vitalfuse.estimators.ranges import beyond

NO_READING = (127, 255)  # beyond the range, these are codes, as 0 is
RATES = ("heart_rate", "respiration_rate")  # which a body can take beyond their range
TRUSTED = 0.98  # we cannot see the device's signal, so this is never certainty
WILD_JUMP = 5  # tolerances between two readings: more than a body does, and what a miscount does


class RateOptions(EstimatorOptions):
    vital: Vital | None = None


class Rate(Estimator):
    """A heart rate or any other vital that a device reports itself."""

    Options = RateOptions
    kinds = ("heart_rate", "rate")

    def __init__(self, options: RateOptions, kind: str) -> None:
        super().__init__(options, kind)
        if kind == "rate" and options.vital not in SPECS:
            raise InputError(f"say what the readings are, with `vital:` and one of {', '.join(SPECS)}")
        if kind == "heart_rate" and options.vital not in (None, "heart_rate"):
            raise InputError(
                f"the sensor gives a heart rate; for `vital: {options.vital}` give it `kind: rate`"
            )
        self.vitals = (options.vital or "heart_rate",)
        self.window_s = self.patience_s = SPECS[self.vitals[0]].span_s

    def estimate(self, window: Window) -> Findings:
        (vital,) = self.vitals
        spec = SPECS[vital]
        time_s, readings = window.samples.time_s, window.samples.values[:, 0]
        valid = (readings >= spec.low) & (readings <= spec.high)
        if vital in RATES:
            valid |= (readings > 0) & (readings < 2 * spec.high) & ~np.isin(readings, NO_READING)
        if not valid[-1]:
            return no_value(vital, "no reading")
        time_s, readings = time_s[valid], readings[valid]
        # Each reading stands for the time nearest to it, since some devices report once a beat.
        edges_s = np.r_[time_s[0], (time_s[1:] + time_s[:-1]) / 2, time_s[-1]]
        mean = float(np.average(readings, weights=np.diff(edges_s) + 1e-9))
        if vital in RATES and (side := beyond(vital, mean)):
            return no_value(vital, side)
        spread = float(readings.std())
        candidate = Candidate(mean, float(np.hypot(spec.device_sd, spread / np.sqrt(len(readings)))))
        if np.abs(np.diff(readings)).max(initial=0) > WILD_JUMP * tolerance(vital, mean):
            return Findings((Estimate(vital, (candidate,), TRUSTED / 2, "erratic readings"),))
        if len(time_s) > 1 and window.time_s - time_s[-1] > 1.5 + 2 * np.diff(time_s).max():
            return no_value(vital, "sensor lost")
        # A mean of rates that vary from beat to beat is not quite the mean rate.
        within = math.erf(tolerance(vital, mean) / (spread / np.sqrt(len(readings) / 2) + 1e-9))
        return Findings(
            (Estimate(vital, (candidate,), TRUSTED * within, "erratic readings" * (within < 0.95)),)
        )
