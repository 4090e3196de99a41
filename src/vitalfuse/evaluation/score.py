"""The error figures of one series of values against another."""

import math
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Vital
from vitalfuse.core.vitals import SPECS
from vitalfuse.evaluation.columns import Mask, Series
from vitalfuse.evaluation.pooling import ratio

Z95 = 1.96
# Below this variance a series is constant but for rounding, and r means nothing.
FLAT = 1e-6


def right(vital: Vital, value: Floats, truth: Floats) -> Mask:
    """Within the tolerance that `ok` promises."""
    spec = SPECS[vital]
    return np.abs(value - truth) <= np.maximum(spec.tolerance, spec.relative_tolerance * truth)


def succeeds(vital: Vital, value: Floats, truth: Floats) -> Mask:
    """Within the papers' share of the truth, where they have one."""
    share = SPECS[vital].success
    return np.abs(value - truth) <= share * truth if share else right(vital, value, truth)


@dataclass(frozen=True)
class Score:
    """Counts and sums over the seconds that have a truth."""

    seconds: int = 0
    answered: int = 0
    successes: int = 0
    ok: int = 0
    wrong_ok: int = 0  # marked `ok`, and outside the tolerance that `ok` promises
    inside: int = 0  # the truth lay in the 95 % interval
    absolute_error: float = 0.0
    error: float = 0.0
    error_squared: float = 0.0
    truth: float = 0.0
    truth_squared: float = 0.0
    truth_by_error: float = 0.0
    right: int = 0  # within the tolerance that `ok` promises

    @property
    def mae(self) -> float | None:
        return ratio(self.absolute_error, self.answered)

    @property
    def bias(self) -> float | None:
        return ratio(self.error, self.answered)

    @property
    def success_rate(self) -> float | None:
        """Silence is a miss, so a source cannot win by answering only when it is easy."""
        return ratio(self.successes, self.seconds)

    def figures(self) -> dict[str, float | None]:
        low, high, r = self._spread()
        return {
            "mae": self.mae,
            "rmse": math.sqrt(self.error_squared / self.answered) if self.answered else None,
            "bias": self.bias,
            "loa_low": low,
            "loa_high": high,
            "r": r,
            "success_rate": self.success_rate,
            "right_rate": ratio(self.right, self.seconds),
            "coverage": ratio(self.answered, self.seconds),
            "ok_rate": ratio(self.ok, self.seconds),
            "wrong_ok_rate": ratio(self.wrong_ok, self.ok),
            "in_interval_rate": ratio(self.inside, self.answered),
            "seconds": self.seconds,
        }

    def _spread(self) -> tuple[float | None, float | None, float | None]:
        """The limits of agreement, and Pearson's r."""
        if (n := self.answered) < 2:
            return None, None, None
        of_error = max(0.0, self.error_squared - self.error**2 / n) / (n - 1)
        of_truth = (self.truth_squared - self.truth**2 / n) / (n - 1)
        shared = (self.truth_by_error - self.truth * self.error / n) / (n - 1)
        of_value = of_truth + 2 * shared + of_error
        r = None
        if min(of_truth, of_value) > FLAT:
            r = max(-1.0, min(1.0, (of_truth + shared) / math.sqrt(of_truth * of_value)))
        reach = Z95 * math.sqrt(of_error)
        return self.error / n - reach, self.error / n + reach, r


def score(vital: Vital, series: Series, truth: Floats) -> Score:
    both = np.isfinite(truth) & np.isfinite(series.value)
    value, true, ok = series.value[both], truth[both], series.ok[both]
    error = value - true
    kept = right(vital, value, true)
    return Score(
        seconds=int(np.isfinite(truth).sum()),
        answered=len(error),
        successes=int(succeeds(vital, value, true).sum()),
        right=int(kept.sum()),
        ok=int(ok.sum()),
        wrong_ok=int((ok & ~kept).sum()),
        inside=int((np.abs(error) <= Z95 * series.sd[both]).sum()),
        absolute_error=math.fsum(np.abs(error)),
        error=math.fsum(error),
        error_squared=math.fsum(error**2),
        truth=math.fsum(true),
        truth_squared=math.fsum(true**2),
        truth_by_error=math.fsum(true * error),
    )
