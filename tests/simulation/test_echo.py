import numpy as np
import pytest
from scipy import signal

from tests.support import recording
from vitalfuse.simulation import Body, Episode, Person, Radar, Scene, radar

SETTLED = slice(2000, None)


def band(iq, low_hz, high_hz):
    sections = signal.butter(3, (low_hz, high_hz), "band", fs=2000, output="sos")
    return np.hypot(*signal.sosfiltfilt(sections, iq[SETTLED], axis=0).T)


def test_without_ac_coupling_the_phase_follows_the_chest():
    scene = Scene(20, (Person(distance_mm=700, variability=0),), sway_mm=0)
    time_s, iq = radar(scene, Radar(corner_hz=0))
    echo = (iq[SETTLED] - (iq[SETTLED].min(axis=0) + iq[SETTLED].max(axis=0)) / 2) @ (1, 1j)
    range_mm = np.unwrap(np.angle(echo)) * 4.911 / (4 * np.pi)
    assert np.polyfit(Body(scene).breath(time_s[SETTLED]), range_mm, 1)[0] == pytest.approx(-0.9, abs=0.05)


def test_a_higher_corner_takes_more_of_the_slow_movement():
    low, high = (band(radar(Scene(20), Radar(corner_hz=hz))[1], 0.2, 1).mean() for hz in (2, 8))
    assert low / high == pytest.approx(4, rel=0.15)


def test_heart_sounds_follow_each_r_peak():
    scene = Scene(20)
    time_s, iq = radar(scene)
    beats_s = Body(scene).beats_s[2:-1]
    after, between = (np.interp(beats_s + lag_s, time_s[SETTLED], band(iq, 18, 45)) for lag_s in (0.06, 0.6))
    assert after.mean() > 3 * between.mean()


def test_it_starts_at_the_rails_and_clips_when_the_body_moves():
    time_s, iq = radar(Scene(12, (Person(distance_mm=450),), episodes=(Episode("fidget", 8, 12),)))
    assert iq[0] == pytest.approx((7 / 255, 1))
    assert iq[(time_s > 1) & (time_s < 7)].max() < 1
    assert iq[time_s > 8].max() == 1


@pytest.mark.parametrize(("case", "mm"), [("near/30cm", 300), ("near/50cm", 500), ("hard/80cm", 800)])
def test_each_band_is_about_as_strong_as_in_a_real_recording(case, mm):
    real = np.loadtxt(recording(f"radar-{case}/radar.csv"), delimiter=",")
    _, simulated = radar(Scene(35, (Person(distance_mm=mm),)))
    for edges_hz in [(0.3, 3), (3, 15), (15, 45), (100, 900)]:
        assert 0.4 < band(simulated, *edges_hz).mean() / band(real, *edges_hz).mean() < 2.5
