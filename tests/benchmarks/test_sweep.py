from collections import Counter

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("kind", ["ppg", "ecg", "ibi", "heart_rate", "respiration", "chest", "nir"])
def test_an_ok_value_is_within_tolerance_whatever_the_rate_shape_rhythm_and_noise(kind, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from sweep import sweep

    faults = []
    total = sum(sweep(kind, range(6), faults.append).values(), Counter())
    assert total["found"] > 0.25 * total["in range"]
    assert not faults
