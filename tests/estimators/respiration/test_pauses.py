import numpy as np
import pytest

from tests.support import measure
from vitalfuse.core.data import Samples

TIME_S = np.arange(0, 130, 0.1)
NOISE = np.random.default_rng(0).normal(0, 0.02, len(TIME_S))


def breaths(depth=1.0):
    return depth * (1 - np.cos(2 * np.pi * TIME_S / 4))


def without_breathing(belt):
    """When each second that says so takes the last breath to have ended."""
    seconds = measure(Samples("respiration", TIME_S[: len(belt)], belt[:, None]), "respiration")
    stopped = (vitals for vitals in seconds if vitals.respiration_rate.reason == "no breathing")
    return {vitals.time_s: vitals.findings["it"].still_since_s for vitals in stopped}


def test_a_pause_is_named_promptly_for_as_long_as_it_lasts_though_the_heart_moves_the_chest():
    heart = 0.12 * np.sin(2 * np.pi * 0.9 * TIME_S)
    found = without_breathing(breaths((TIME_S < 40) | (TIME_S > 120)) + heart + NOISE)
    assert set(range(47, 120)) <= set(found) <= set(range(45, 123))
    assert list(found.values()) == pytest.approx([40] * len(found), abs=1.2)


@pytest.mark.parametrize(
    "belt",
    [
        breaths(np.where(TIME_S < 40, 1, 0.3)) + NOISE,
        breaths(TIME_S < 40) + 30 * np.tanh(TIME_S - 40) + NOISE,
        (breaths() + NOISE) * (TIME_S < 40),
        NOISE,
    ],
    ids=["shallow", "person gone", "sensor stuck", "never seen"],
)
def test_nothing_else_is_called_no_breathing(belt):
    assert not without_breathing(belt[:650])
