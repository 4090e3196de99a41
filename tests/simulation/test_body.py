import numpy as np
import pytest

from vitalfuse.simulation import Body, Episode, Person, Scene


@pytest.mark.parametrize("bpm", [40, 72, 200])
def test_a_metronome_beats_at_its_rate(bpm):
    body = Body(Scene(people=(Person(bpm, 12, variability=0),)))
    assert np.diff(body.beats_s) == pytest.approx(60 / bpm)
    assert body.heart_rate(20) == pytest.approx(bpm)
    assert body.respiration_rate(40) == pytest.approx(12)


def test_the_true_rate_is_that_of_the_true_beats_through_a_change():
    body = Body(Scene(people=(Person(heart_bpm=((20, 70), (30, 130))),)))
    for end_s in range(10, 60):
        beats_s = body.beats_s[(body.beats_s > end_s - 10) & (body.beats_s <= end_s)]
        assert body.heart_rate(end_s) == pytest.approx(60 / np.diff(beats_s).mean(), rel=0.03)
    assert body.heart_rate(55) - body.heart_rate(15) > 45


def test_the_heart_varies_as_at_rest_and_quickens_on_breathing_in():
    body = Body(Scene(duration_s=300))
    intervals_ms = 1000 * np.diff(body.beats_s)
    assert 25 < intervals_ms.std() < 50
    assert 15 < np.diff(intervals_ms).std() < 40
    assert np.corrcoef(intervals_ms, body.breath(body.beats_s[1:] - intervals_ms / 2000))[0, 1] < -0.4


def test_a_held_breath_stops_the_chest():
    body = Body(Scene(people=(Person(variability=0),), episodes=(Episode("held breath", 20, 55),)))
    assert np.ptp(body.breath(np.arange(21, 54, 0.1))) < 1e-3
    assert np.ptp(body.breath(np.arange(0, 19, 0.1))) > 1.9
    assert body.respiration_rate(53) == 0
