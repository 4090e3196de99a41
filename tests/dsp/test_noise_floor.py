import numpy as np
import pytest

from vitalfuse.dsp.noise_floor import noise_floor

RATES = np.arange(3.0, 120)


@pytest.mark.parametrize("true", [np.full(len(RATES), 3.0), 3 + 3 * (40 / RATES) ** 2], ids=["hiss", "drift"])
def test_finds_the_noise_under_a_peak(true):
    power = true * np.random.default_rng(0).exponential(size=len(RATES)) + 1e5 * (RATES == 15)
    found = noise_floor(RATES, power, resolution=2)
    assert found[RATES >= 15] / true[RATES >= 15] == pytest.approx(1, abs=0.75)
