import math

import pytest

from vitalfuse.core.contracts import Evidence
from vitalfuse.core.estimates import Candidate, Estimate
from vitalfuse.core.options import Options
from vitalfuse.fusion.li2008 import Li2008
from vitalfuse.fusion.simple import BestQuality, WeightedMean


def evidence(**claims):
    return [
        Evidence(name, name, Estimate("heart_rate", (Candidate(value, 1.0),), quality))
        for name, (value, quality) in claims.items()
    ]


def test_best_quality_takes_one_source():
    reading = BestQuality(Options(), "heart_rate").update(1, evidence(a=(70, 0.5), b=(90, 0.95)))
    assert (reading.value, reading.status, reading.shares) == (90, "ok", {"b": 1})


def test_weighted_mean_weighs_by_quality():
    reading = WeightedMean(Options(), "heart_rate").update(1, evidence(a=(70, 0.3), b=(74, 0.9)))
    assert reading.value == pytest.approx(73)


def test_li2008_follows_its_formulas():
    fusion = Li2008(Options(), "heart_rate")
    fusion.update(1, evidence(a=(70, 1.0), b=(70, 0.5)))
    reading = fusion.update(2, evidence(a=(72, 1.0), b=(74, 0.5)))
    a = 70 + 2 * (1 + 2.25) / (2 + 2.25)
    b = 70 + 4 * (math.e**3 + 2.25) / (2 * math.e**3 + 2.25)
    assert reading.value == pytest.approx((a / 4 + b / 64) / (1 / 4 + 1 / 64))
