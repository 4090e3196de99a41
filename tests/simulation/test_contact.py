import numpy as np
import pytest
from scipy.signal import find_peaks

from vitalfuse.simulation import Body, Episode, Scene, belt, ecg


def test_r_peaks_lie_at_the_true_beats_and_shrink_on_breathing_in():
    scene = Scene(60)
    body, (time_s, microvolts) = Body(scene), ecg(scene, rate_hz=500)
    peaks, found = find_peaks(microvolts, prominence=800)
    assert time_s[peaks[1:-1]] == pytest.approx(body.beats_s[1:-1], abs=0.005)
    assert np.corrcoef(found["prominences"][1:-1], body.breath(time_s[peaks[1:-1]]))[0, 1] < -0.8


def test_with_nobody_there_is_only_noise():
    assert np.ptp(ecg(Scene(20, people=()))[1]) < 400
    assert np.ptp(belt(Scene(20, people=()))[1]) < 0.5


def test_unplugging_leaves_a_gap_in_that_sensor_alone():
    scene = Scene(10, episodes=(Episode("unplugged", 3, 5, "belt"),))
    assert np.diff(belt(scene)[0]).max() == pytest.approx(2.05)
    assert np.diff(ecg(scene)[0]).max() == pytest.approx(0.004)
