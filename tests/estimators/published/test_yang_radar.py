import numpy as np
import pytest
from scipy import signal

from tests.estimators.hearts import beats, errors, ok_share, samples, subject
from tests.support import measure, recording
from vitalfuse.estimators.published.yang_radar import savitzky_golay, yang2023
from vitalfuse.simulation import Radar, Scene, radar


def test_the_smoothing_kernel_keeps_its_gain_at_the_papers_size():
    assert savitzky_golay(667, 10).sum() == pytest.approx(1)
    assert savitzky_golay(11, 4) == pytest.approx(signal.savgol_coeffs(11, 4))


def test_reads_a_still_subject():
    scene, body = subject(20)
    seconds = measure(samples("iq", *radar(scene, Radar(500))), "radar_iq", method="yang2023")
    assert np.median(errors(seconds, body.heart_rate)) < 1
    assert len(beats(seconds)) == pytest.approx(23, abs=2)


def test_an_empty_seat_is_never_ok():
    empty = samples("iq", *radar(Scene(20, people=()), Radar(500)))
    assert ok_share(measure(empty, "radar_iq", method="yang2023"), since_s=1) == 0


def test_comes_near_the_papers_rate_at_30_cm():
    iq = np.loadtxt(recording("radar-near/30cm/radar.csv"), delimiter=",")[-60_000:]
    _, beats_s = yang2023(iq.reshape(-1, 10, 2).mean(axis=1))
    assert 60 / np.diff(beats_s).mean() == pytest.approx(78.95, abs=1)
