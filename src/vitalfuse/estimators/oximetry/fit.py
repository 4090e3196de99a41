"""Fitting a calibration curve, and testing it on recordings that it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from vitalfuse.core.data import Floats
from vitalfuse.core.errors import InputError
from vitalfuse.core.vitals import SPO2
from vitalfuse.estimators.oximetry.curves import UNTESTED_SD, Curve, LevelCurve, RatioCurve

FOLDS = 5  # stretches of one recording, each left out in turn; neighbouring seconds are not independent
LEAST_PAIRS = 50
LEAST_SPAN = 4.0  # points of SpO2: a narrower range is the oximeter's own error, and gives no slope
USEFUL = 0.9  # a curve must get below this share of the error of always guessing the mean
REFERENCE_SD = 1.0  # points: no calibration is known better than the oximeter that it was made with
RIDGE = 0.03  # of each level's power: the three move together, so their differences fit people, not oxygen


@dataclass(frozen=True, eq=False)
class Pairs:
    """One recording: a row for each second with a reference. NaN where the camera had nothing."""

    spo2: Floats
    ratio: Floats
    levels: Floats  # the change of log R, G and B


@dataclass(frozen=True)
class Fit:
    """The errors are those on data that was left out."""

    curve: Curve
    seconds: int
    rmse: float
    guessing_rmse: float  # of always answering with the mean

    @property
    def useful(self) -> bool:
        return self.rmse < USEFUL * self.guessing_rmse


def fit_ratio(recordings: Sequence[Pairs]) -> Fit:
    def line(rows: Floats) -> Floats:
        return np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]

    tables = _known([np.column_stack([r.spo2, np.ones(len(r.spo2)), -r.ratio]) for r in recordings])
    rows = np.concatenate(tables)
    rmse, guessing_rmse = _cross_validated(tables, lambda seen, new: new[:, 1:] @ line(seen))
    a, b = line(rows).round(2)
    curve = RatioCurve(a=a, b=b, residual_sd=_residual_sd(rmse, guessing_rmse))
    return Fit(curve, len(rows), rmse, guessing_rmse)


def fit_levels(recordings: Sequence[Pairs]) -> Fit:
    """A ridge regression of how far SpO2 has moved on how far the levels have.

    It is tested as it is used: with the others' mean start in place of the recording's own.
    """

    def ridge(rows: Floats) -> tuple[float, Floats]:
        now, first = np.hsplit(rows, 2)
        spo2, levels = (now - first)[:, 0], (now - first)[:, 1:]
        gram = levels.T @ levels
        weights = np.linalg.lstsq(gram + RIDGE * np.diag(np.diag(gram)), levels.T @ spo2)[0]
        return float(np.clip(np.mean(first[:, 0] - first[:, 1:] @ weights), 50, SPO2.high)), weights

    def predict(seen: Floats, new: Floats) -> Floats:
        start, weights = ridge(seen)
        return start + new[:, 1:4] @ weights

    tables = _known([np.column_stack([r.spo2, r.levels]) for r in recordings])
    tables = [np.hstack([table, np.broadcast_to(table[0], table.shape)]) for table in tables]
    rows = np.concatenate(tables)
    rmse, guessing_rmse = _cross_validated(tables, predict)
    start, weights = ridge(rows)
    residual_sd = _residual_sd(_for_a_new_finger(rmse, len(tables)), guessing_rmse)
    curve = LevelCurve(start_spo2=round(start, 1), weights=tuple(weights.round(2)), residual_sd=residual_sd)
    return Fit(curve, len(rows), rmse, guessing_rmse)


def fits(recordings: Sequence[Pairs]) -> list[Fit]:
    """Each curve that the data allows, the best first. The ratio needs less, so it wins a near tie."""
    found, refusals = [], []
    for fit in (fit_ratio, fit_levels):
        try:
            found.append(fit(recordings))
        except InputError as refusal:
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    return sorted(found, key=lambda f: f.rmse * (USEFUL if f.curve.model == "ratio" else 1))


def _known(tables: Sequence[Floats]) -> list[Floats]:
    """The whole rows, whose first column is the reference, if they are enough for a fit."""
    tables = [table[np.isfinite(table).all(axis=1)] for table in tables]
    spo2 = np.concatenate(tables)[:, 0]
    if len(spo2) < LEAST_PAIRS:
        raise InputError(
            f"only {len(spo2)} s have both a clear pulse and a reference; a fit needs {LEAST_PAIRS}"
        )
    low, high = np.percentile(spo2, (2, 98))
    if high - low < LEAST_SPAN:
        raise InputError(
            f"the reference stays within {low:.0f}-{high:.0f} %; a fit needs a range of {LEAST_SPAN:.0f}"
        )
    return [table for table in tables if len(table)]


def _cross_validated(
    tables: list[Floats], predict: Callable[[Floats, Floats], Floats]
) -> tuple[float, float]:
    """The RMS errors of a curve and of guessing, with each recording, or each stretch of one, left out."""
    folds = tables if len(tables) > 1 else np.array_split(tables[0], FOLDS)
    errors, guessing_errors = [], []
    for index, left_out in enumerate(folds):
        others = np.concatenate(folds[:index] + folds[index + 1 :])
        errors.append(np.minimum(predict(others, left_out), SPO2.high) - left_out[:, 0])
        guessing_errors.append(others[:, 0].mean() - left_out[:, 0])
    return _rms(errors), _rms(guessing_errors)


def _rms(errors: list[Floats]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def _for_a_new_finger(rmse: float, recordings: int) -> float:
    """Each finger has a gain of its own, so a recording is one sample of the error: use Student's t."""
    widened = rmse * float(special.stdtrit(recordings, 0.975)) / 1.96 if recordings > 1 else np.inf
    return min(widened, max(rmse, UNTESTED_SD))


def _residual_sd(rmse: float, guessing_rmse: float) -> float:
    """A curve that does not follow SpO2 only looks accurate while SpO2 stays as it was."""
    return round(max(rmse, REFERENCE_SD if rmse < USEFUL * guessing_rmse else UNTESTED_SD), 1)
