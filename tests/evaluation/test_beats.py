import numpy as np
import pytest
from pytest import approx

from tests.evaluation.scripted import heartbeats
from vitalfuse.evaluation.beats import interval_pairs_ms, lag, score_beats


def jittered(beats_s, sd_s, seed=1):
    return np.sort(beats_s + np.random.default_rng(seed).normal(0, sd_s, len(beats_s)))


def test_missed_late_and_false_beats_are_counted():
    true_s = np.arange(1.0, 41.0)
    beats_s = true_s + 0.2
    beats_s[10] += 0.15  # spoils two intervals by 150 ms each
    beats_s = np.sort(np.append(np.delete(beats_s, 20), 30.7))  # a miss loses two, a false beat one
    assert score_beats(beats_s, true_s, np.ones(50, bool)).figures() == approx(
        {
            "beats_within_100ms": 38 / 40,
            "false_beats": 2 / 40,
            "intervals_within_100ms": 34 / 39,
            "interval_mae_ms": 300 / 36,
            "clock_offset_s": None,
        }
    )


def test_beats_count_only_while_the_reference_is_trusted():
    true_s = heartbeats(60)
    score = score_beats(true_s[true_s <= 30], true_s, np.arange(1, 61) <= 30)
    assert score.figures()["beats_within_100ms"] == 1


def test_a_source_without_beats_has_found_none():
    got = score_beats(np.empty(0), heartbeats(60), np.ones(60, bool)).figures()
    assert (got["beats_within_100ms"], got["intervals_within_100ms"], got["interval_mae_ms"]) == (0, 0, None)


@pytest.mark.parametrize("offset_s", [0.0, 0.25, -1.34, 7.5, -22.0])
def test_the_clock_offset_is_found_from_the_rhythm(offset_s):
    true_s = heartbeats(120)
    beats_s = jittered(np.delete(true_s, slice(5, None, 9)), 0.015) + offset_s
    assert lag(beats_s, true_s) == (approx(offset_s, abs=0.01), True)


def test_the_offset_of_a_clock_that_runs_fast_is_that_at_mid_run():
    true_s = heartbeats(40, variability_s=0.02)
    assert lag(jittered(true_s * 1.005 + 1.8, 0.006), true_s) == (approx(1.9, abs=0.03), True)


@pytest.mark.parametrize("seed", range(10))
def test_no_offset_is_claimed_for_a_metronome_or_another_heart(seed):
    steady_s = heartbeats(120, variability_s=0)
    assert not lag(jittered(steady_s, 0.01, seed) + 3, steady_s)[1]
    assert not lag(heartbeats(120, seed=seed + 1), heartbeats(120))[1]


def test_a_gap_is_not_an_interval():
    own, following = interval_pairs_ms(np.array([0, 0.8, 1.7, 9, 10, 10.5]))
    assert (own.tolist(), following.tolist()) == (approx([800, 1000]), approx([900, 500]))
