"""Making `quality` and `sd` mean the same for every built-in estimator.

`benchmarks/calibrate.py` fits the table in calibration.json; docs/fusion.md states the method.
"""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

from vitalfuse.core.estimates import Estimate, chance_of, log_odds

TABLE = Path(__file__).with_name("calibration.json")
# The reason of a peak that noise alone makes as often. The recordings always hold a vital sign, so there such
# a guess is mostly right; but that says nothing of an empty seat, and its quality stays as it is.
GUESS = "lost in noise"


@cache
def table() -> dict[str, dict[str, float]]:
    return json.loads(TABLE.read_text(encoding="utf-8"))


def calibrated(key: str, estimate: Estimate) -> Estimate:
    """Apply the fitted line to the log-odds of `quality`, and the fitted factor to each `sd`.

    `key` is "<estimator type>/<method>". What the table lacks, such as a plugin, stays as it is.
    """
    fit = table().get(f"{key}/{estimate.vital}")
    if fit is None or not estimate.candidates or estimate.reason == GUESS:
        return estimate
    quality = chance_of(fit["slope"] * log_odds(estimate.quality) + fit["shift"])
    candidates = tuple(replace(each, sd=each.sd * fit["sd_factor"]) for each in estimate.candidates)
    return replace(estimate, candidates=candidates, quality=quality)
