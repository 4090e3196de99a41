import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests.support import measure, recording, values
from tests.vision.scenes import filmed
from vitalfuse import Pipeline, run
from vitalfuse.core.data import Samples
from vitalfuse.simulation import Camera, Person, Scene

TIME_S = np.arange(0, 60, 1 / 7.5)
BREATHS = 0.3 * np.sin(2 * np.pi * 14 / 60 * TIME_S)
NO_FACE = np.full(len(TIME_S), np.nan)


def readings(rise, sideways=0, head=NO_FACE):
    table = np.column_stack([rise, sideways + 0 * rise, head])
    table += np.random.default_rng(0).normal(0, 0.004, table.shape)
    samples = Samples("torso", TIME_S, table, ("torso", "sideways", "head"))
    return [vitals.readings["it"]["respiration_rate"] for vitals in measure(samples, "torso_motion")[29:]]


@pytest.mark.parametrize("head", [NO_FACE, 0.4 * BREATHS])
def test_reads_shoulders_that_rise(head):
    found = readings(BREATHS, head=head)
    assert {reading.status for reading in found} == {"ok"}
    assert found[-1].value == pytest.approx(14, abs=0.3)


def test_a_photograph_that_is_rocked_does_not_breathe():
    assert "ok" not in {reading.status for reading in readings(BREATHS, head=BREATHS)}


def test_a_hand_held_camera_seldom_passes_for_breathing():
    sways = gaussian_filter1d(np.random.default_rng(0).normal(0, 1, (6, 2, len(TIME_S))), 5)
    assert np.mean([reading.status == "ok" for sway in sways for reading in readings(*sway)]) < 0.03


@pytest.mark.parametrize(("head", "reason"), [(NO_FACE, "no torso in view"), (0 * TIME_S, "no breathing")])
def test_stillness_is_a_held_breath_only_while_somebody_is_seen(head, reason):
    assert readings(BREATHS * (TIME_S < 43), head=head)[-1].reason == reason


def test_a_colour_and_depth_camera_sees_breathing_in_the_dark():
    scene = Scene(duration_s=36, daylight=0, people=(Person(breaths_per_min=16),))
    pipeline = Pipeline({"sensors": {"camera": {"type": "push", "kind": ["rgb", "chest"]}}})
    seconds = [
        vitals
        for frame in filmed(scene, Camera("rgbd", 112, 86, 8))
        for vitals in pipeline.push_frame("camera", frame.time_s, color=frame.color, depth_mm=frame.depth_mm)
    ]
    assert seconds[-1].heart_rate.reason == "too dark"
    assert seconds[-1].respiration_rate.status == "ok"
    assert seconds[-1].respiration_rate.value == pytest.approx(16, abs=1.5)


def test_reads_a_real_chest_with_no_face_in_view():
    seconds = run(recording("torso/t-shirt/torso.mp4")).seconds
    assert values(seconds, "respiration_rate")[-1] == pytest.approx(15, abs=1)
