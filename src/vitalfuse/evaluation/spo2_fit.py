"""Fitting the line from a camera's ratio of ratios to SpO2."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Candidate, Estimate, Findings
from vitalfuse.core.results import Vitals
from vitalfuse.estimators.oximetry.spo2 import UNTESTED_SD, Spo2
from vitalfuse.estimators.published.steps import Unreadable
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.model import Rig

FOLDS = 5  # stretches of one recording, each left out in turn; neighbouring seconds are not independent
LEAST_PAIRS = 50
LEAST_SPAN = 4.0  # points of SpO2: a narrower range is the oximeter's own error, and gives no slope
USEFUL = 0.9  # a line must get below this share of the error of always guessing the mean
REFERENCE_SD = 1.0  # points: no calibration is known better than the oximeter that it was made with


@dataclass(frozen=True)
class Calibration:
    """SpO2 = a − b · ratio. The errors are those on data that the line was not fitted to."""

    a: float
    b: float
    errors: Floats
    guessing_errors: Floats  # of always answering with the mean

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def guessing_rmse(self) -> float:
        return float(np.sqrt(np.mean(self.guessing_errors**2)))

    @property
    def useful(self) -> bool:
        return self.rmse < USEFUL * self.guessing_rmse

    @property
    def residual_sd(self) -> float:
        """A line that does not follow SpO2 only looks accurate while SpO2 stays as it was."""
        return max(self.rmse, REFERENCE_SD if self.useful else UNTESTED_SD)


class _Ratio(Spo2):
    """Reports the ratio itself."""

    def estimate(self, window: Window) -> Findings:
        try:
            ratio, quality = self._meter.read(window)
        except Unreadable as reason:
            return Findings((Estimate("spo2", reason=str(reason)),))
        return Findings((Estimate("spo2", (Candidate(ratio, 1.0),), quality),))


def source_to_calibrate(rig: Rig, name: str | None = None) -> str:
    names = [each for each, spec in rig.estimators.items() if spec.type == "spo2" and name in (None, each)]
    if not names:
        called = f" named {name!r}" if name else ""
        raise InputError(f"the rig has no spo2 estimator{called}; add `{{type: spo2, sensor: CAMERA}}`")
    if len(names) > 1:
        raise InputError(f"the rig has several spo2 estimators; choose with --source: {', '.join(names)}")
    return names[0]


def paired(rig: Rig, source: str, run: Callable[[Session], Iterable[Vitals]] = iter) -> Floats:
    """Run the rig. Gives a row of ratio and reference SpO2 for each second that has both."""
    references = [name for name in rig.references if name != source and "spo2" in rig.estimators[name].vitals]
    if not references:
        raise InputError(
            "the rig has no SpO2 reference; read an oximeter with an estimator "
            "`{type: rate, sensor: OXIMETER, vital: spo2}` and name it under `reference:`"
        )
    reference = references[0]
    estimators = {source: replace(rig.estimators[source], cls=_Ratio), reference: rig.estimators[reference]}
    pairs = []
    for vitals in run(Session(replace(rig, estimators=estimators, references=(source, reference)))):
        pairs.append([vitals.readings[name]["spo2"].value for name in (source, reference)])
    table = np.array(pairs, dtype=float).reshape(-1, 2)
    return table[np.isfinite(table).all(axis=1)]


def calibrate(recordings: Sequence[Floats]) -> Calibration:
    """Fit all pairs. To test the fit, leave out each recording in turn, or each stretch of a single one."""
    pairs = np.concatenate(recordings)
    if len(pairs) < LEAST_PAIRS:
        raise InputError(
            f"only {len(pairs)} s have both a clear pulse and a reference; a fit needs {LEAST_PAIRS}"
        )
    low, high = np.percentile(pairs[:, 1], (2, 98))
    if high - low < LEAST_SPAN:
        raise InputError(
            f"the reference stays within {low:.0f}-{high:.0f} %; a fit needs a range of {LEAST_SPAN:.0f}"
        )
    folds = [each for each in recordings if len(each)]
    folds = folds if len(folds) > 1 else np.array_split(pairs, FOLDS)
    errors, guessing_errors = [], []
    for index, left_out in enumerate(folds):
        others = np.concatenate(folds[:index] + folds[index + 1 :])
        a, b = _line(others)
        errors.append(np.minimum(a - b * left_out[:, 0], 100) - left_out[:, 1])
        guessing_errors.append(others[:, 1].mean() - left_out[:, 1])
    return Calibration(*_line(pairs), np.concatenate(errors), np.concatenate(guessing_errors))


def _line(pairs: Floats) -> tuple[float, float]:
    ratios, spo2 = pairs.T
    a, b = np.linalg.lstsq(np.column_stack([np.ones(len(ratios)), -ratios]), spo2)[0]
    return float(a), float(b)
