import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalfuse.core.contracts import Evidence
from vitalfuse.core.estimates import VITALS, Candidate, Estimate
from vitalfuse.core.options import Options
from vitalfuse.rig import registry

METHODS = ["kalman", "li2008", "weighted_mean", "best_quality"]
values = st.floats(60, 80) | st.floats(-1e6, 1e6)
candidates = st.builds(Candidate, values, st.floats(1e-9, 1e6), st.floats(1e-9, 1e9))
spans = st.lists(st.tuples(values, values), max_size=1).map(tuple)
claims = st.tuples(st.lists(candidates, max_size=3).map(tuple), st.floats(0, 1), st.just(""), spans)
runs = st.lists(st.tuples(claims, claims, claims), min_size=1, max_size=10)


def fuse(method, vital, run, order=(0, 1, 2)):
    fusion = registry.load("fusions", method)(Options(), vital)
    return [
        fusion.update(second, [Evidence("abc"[i], "xxy"[i], Estimate(vital, *claimed[i])) for i in order])
        for second, claimed in enumerate(run)
    ]


@pytest.mark.parametrize("method", METHODS)
@given(st.sampled_from(VITALS), runs)
def test_no_estimates_give_nan_or_a_variance_that_is_not_positive(method, vital, run):
    for reading in fuse(method, vital, run):
        assert 0 <= reading.quality <= 1
        assert (reading.status == "none") == (reading.value is None)
        assert bool(reading.reason) == (reading.status != "ok")
        if reading.value is not None:
            assert math.isfinite(reading.value)
            assert 0 < reading.sd < math.inf
            assert not reading.shares or sum(reading.shares.values()) == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
@given(runs, st.permutations(range(3)))
def test_the_order_of_sources_changes_nothing(method, run, order):
    assert fuse(method, "heart_rate", run, order) == fuse(method, "heart_rate", run)
