import numpy as np
import pytest

from tests.estimators.hearts import beats, ok_share, readings, samples
from tests.support import measure

INTERVALS_MS = np.random.default_rng(0).normal(800, 40, 70)
BEATS_S = INTERVALS_MS.cumsum() / 1000


def run(stamps_s, intervals_ms=INTERVALS_MS):
    return measure(samples("ibi", stamps_s, intervals_ms), "ibi")


def test_exact_timestamps_are_the_beats():
    seconds = run(BEATS_S)
    assert beats(seconds) == pytest.approx(BEATS_S[: len(beats(seconds))])
    inside_s = BEATS_S[(BEATS_S > 20) & (BEATS_S < 30)]
    assert seconds[29].readings["it"]["heart_rate"].value == pytest.approx(60 / np.diff(inside_s).mean())
    assert ok_share(seconds) == 1


@pytest.mark.parametrize("every_s", [1, 5])
def test_bunched_timestamps_do_not_disturb_the_intervals(every_s):
    seconds = run(np.ceil(BEATS_S / every_s) * every_s + 1e-6 * np.arange(len(BEATS_S)))
    found_ms = 1000 * np.diff(beats(seconds))
    assert len(found_ms) > 55
    assert found_ms == pytest.approx(INTERVALS_MS[1 : len(found_ms) + 1])
    assert all(each.value == pytest.approx(75, abs=4) for each in readings(seconds))
    assert ok_share(seconds, since_s=12) > 0.9


def test_lost_intervals_stay_out_of_the_rate_and_the_variability():
    kept = np.arange(len(BEATS_S)) % 15 != 14
    seconds = run(BEATS_S[kept], INTERVALS_MS[kept])
    assert all(each.value == pytest.approx(75, abs=4) for each in readings(seconds))
    assert seconds[-1].hrv["it"].sdnn_ms == pytest.approx(40, abs=8)


@pytest.mark.parametrize("absurd_ms", [0, -5, 65_535, np.nan])
def test_absurd_intervals_are_ignored(absurd_ms):
    intervals_ms = np.where(np.arange(len(BEATS_S)) == 30, absurd_ms, INTERVALS_MS)
    found = [each.value for each in readings(run(BEATS_S, intervals_ms)) if each.value]
    assert len(found) > 40
    assert found == pytest.approx([75] * len(found), abs=4)


def test_only_absurd_intervals_give_no_value():
    assert all(each.value is None for each in readings(run(BEATS_S, 0 * INTERVALS_MS)))


@pytest.mark.parametrize(("interval_ms", "reason"), [(2700, "below range"), (240, "above range")])
def test_a_rate_beyond_the_range_says_which_way(interval_ms, reason):
    time_s = np.arange(1, 20000 // interval_ms) * interval_ms / 1000
    last = measure(samples("ibi", time_s, np.full(len(time_s), interval_ms)), "ibi")[-1].heart_rate
    assert (last.value, last.reason) == (None, reason)
