from dataclasses import replace

import numpy as np

from tests.vision.scenes import film, filmed, still, trace
from vitalfuse.simulation import Body, Camera, Episode, Scene


def test_follows_the_breath_while_the_face_is_covered():
    scene = Scene(duration_s=12, sway_mm=0, episodes=(Episode("covered", 4, 9),))
    (chest,) = trace(filmed(scene, Camera("tof", fps=10)), "chest")
    assert np.isnan(chest.between(4.5, 8.5).column("body_mm")).all()
    assert np.corrcoef(chest.column("chest_mm"), Body(scene).breath(chest.time_s))[0, 1] < -0.95


def test_gives_up_when_the_face_stays_away():
    frame = still("tof")
    (chest,) = trace(film((frame, 0.5), (replace(frame, infrared=0 * frame.infrared), 11)), "chest")
    assert np.isfinite(chest.between(0, 9).column("chest_mm")).all()
    assert np.isnan(chest.values[-1]).all()


def test_a_steering_wheel_stays_out_of_the_chest():
    frame = still("rgbd")
    depth = frame.depth_mm.copy()
    depth[200:215] = 330
    (chest,) = trace(film((frame, 0.1), (replace(frame, depth_mm=depth), 0.1)), "chest")
    assert np.ptp(chest.column("chest_mm")) < 2


def test_says_when_the_picture_ends_above_the_chest():
    frame = still("tof")
    (chest,) = trace([replace(frame, infrared=frame.infrared[:130], depth_mm=frame.depth_mm[:130])], "chest")
    assert np.isnan(chest.values[0, 0])
    assert chest.missing == "no chest in view"
