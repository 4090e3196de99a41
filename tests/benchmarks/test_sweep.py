from collections import Counter

import pytest

from tests.support import ROOT


@pytest.fixture
def sweep(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from sweep import sweep

    return sweep


@pytest.mark.parametrize("kind", ["ppg", "ecg", "ibi", "heart_rate", "respiration", "chest", "nir"])
def test_an_ok_value_is_within_tolerance_whatever_the_rate_shape_rhythm_and_noise(kind, sweep):
    faults = []
    total = sum(sweep(kind, range(6), faults.append).values(), Counter())
    assert total["found"] > 0.25 * total["in range"]
    assert not faults


HARD = {
    "a clean pulse of 26 in infrared, whose beats look like bursts": ("nir", 2052),
    "the same in ToF": ("tof", 2097),
    "a sharp pulse of 26 in colour": ("rgb", 2087),
    "a sharp pulse of 32, with little power at its own rate": ("ppg", 2140),
    "a third harmonic that folds down": ("nir", 3044),
    "breathing at half the heart rate": ("ppg", 2021),
    "bare pulses as wide as an R wave": ("ecg", 2080),
    "a fast sawtooth": ("ecg", 7),
    "a radar's pulse of 158, read at half": ("iq", 3063),
    "deep panting, which a radar takes for the pulse": ("iq", 3062),
}


@pytest.mark.parametrize(("kind", "seed"), HARD.values(), ids=HARD)
def test_a_hard_signal_is_never_ok_and_wrong(kind, seed, sweep):
    faults = []
    sweep(kind, [seed], faults.append)
    assert not faults
