import numpy as np
import pytest

from tests.events.monitored import events, second
from vitalfuse.core.estimates import Beat

COUNT = 200


def noise(seed):
    return np.random.default_rng(seed).standard_normal(COUNT)


def sinus(depth=0.03):
    return 0.9 * (1 + depth * np.sin(np.cumsum(1.4 + 0.2 * noise(0))) + 0.02 * noise(1))


def fibrillation(mean_s=0.7, spread=0.2):
    return mean_s * np.exp(spread * noise(2))


def premature(which):
    intervals_s, at = sinus(), np.flatnonzero(which[:-1])
    early_s = intervals_s[at] * (0.38 + 0.05 * noise(3)[at])
    intervals_s[at] -= early_s
    intervals_s[at + 1] += early_s
    return intervals_s


def found(quality=0.99, **intervals_s):
    beats_s = {source: np.cumsum(each) for source, each in intervals_s.items()}
    return events(
        second(
            beats={name: [Beat(at, quality) for at in own[own // 1 == now]] for name, own in beats_s.items()}
        )
        for now in range(int(min(own[-1] for own in beats_s.values())))
    )


@pytest.mark.parametrize(("mean_s", "spread"), [(0.7, 0.2), (0.45, 0.16), (1.0, 0.25)])
def test_fibrillation_is_found_with_its_start_and_end(mean_s, spread):
    before, during = sinus()[:80], fibrillation(mean_s, spread)[:120]
    ((name, start_s, _, end_s),) = found(strap=np.r_[before, during, sinus()[:80]])
    assert name == "irregular_rhythm"
    assert start_s == pytest.approx(before.sum(), abs=10)
    assert end_s == pytest.approx(before.sum() + during.sum(), abs=10)


FOILS = {
    "sinus arrhythmia": sinus(0.15),
    "bigeminy": premature(np.arange(COUNT) % 2 == 0),
    "trigeminy": premature(np.arange(COUNT) % 3 == 0),
    "scattered premature beats": premature((np.arange(COUNT) % 2 == 0) & (noise(4) > 0)),
    "missed beats": np.diff(np.cumsum(sinus())[noise(5) < 1]),
}


@pytest.mark.parametrize("foil", FOILS)
def test_other_uneven_rhythms_are_no_event(foil):
    assert found(strap=FOILS[foil]) == []


def test_doubtful_beats_are_no_event():
    assert found(0.6, strap=fibrillation()) == []


def test_a_noisy_source_is_overruled_by_one_that_sees_a_regular_rhythm():
    assert found(strap=sinus(), vest=fibrillation()) == []
