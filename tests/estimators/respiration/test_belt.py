import numpy as np
import pytest

from tests.support import measure, values
from vitalfuse.core.data import Samples


@pytest.mark.parametrize(("rate_hz", "scale"), [(2, 1e-4), (250, -3e4)])
def test_reads_a_belt_in_any_unit_and_at_any_rate(rate_hz, scale):
    time_s = np.arange(0, 40, 1 / rate_hz)
    belt = scale * (5 + np.sin(np.pi * 12 / 60 * time_s) ** 4)  # with a pause after each breath
    seconds = measure(Samples("respiration", time_s, belt[:, None]), "respiration")
    assert values(seconds, "respiration_rate", "it")[29:] == pytest.approx(12, abs=0.3)


def test_a_belt_that_is_not_worn_gives_no_value():
    time_s = np.arange(0, 60, 0.1)
    noise = np.random.default_rng(0).normal(size=(len(time_s), 1))
    seconds = measure(Samples("respiration", time_s, noise), "respiration")
    assert np.isnan(values(seconds, "respiration_rate", "it")).all()
