import numpy as np
import pytest

from vitalfuse.estimators.pulse.periodicity import doubled

TIME_S = np.arange(600) / 30


@pytest.mark.parametrize(("half", "noise", "doubt"), [(0.3, 0, 1), (1, 0.6, 1), (0.35, 0.55, 0), (0, 0, 0)])
def test_a_noisy_wave_needs_more_proof_that_its_rate_is_a_double(half, noise, doubt):
    slope = np.sin(2 * np.pi * 52 / 60 * TIME_S) + half * np.sin(2 * np.pi * 26 / 60 * TIME_S)
    assert doubled(slope + noise * np.random.default_rng(0).normal(size=600), 52) == doubt
