import numpy as np
import pytest

import vitalfuse
from tests.pipeline.fakes import BPM, pulse, pulse_csv
from vitalfuse import InputError, Pipeline, simulation

GREY = np.zeros((8, 8), np.uint8)


def pipeline(wait_s=1.0, **kinds):
    sensors = {name: {"type": "push", "kind": kind} for name, kind in kinds.items()}
    return Pipeline({"sensors": sensors}, wait_s=wait_s)


def test_pushed_samples_give_what_a_file_gives_even_from_a_reused_array(tmp_path):
    expected = vitalfuse.run({"sensors": {"finger": pulse_csv(tmp_path / "a.csv", 13)}}).seconds
    table, reused = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1), np.empty((10, 2))
    finger, results = pipeline(finger="ppg"), []
    for reused[:] in table.reshape(-1, 10, 2):
        results += finger.push_samples("finger", 1.7e9 + reused[:, 0], reused[:, 1])
    results += finger.finish()
    assert [v.heart_rate for v in results] == [v.heart_rate for v in expected]
    assert results[-1].heart_rate.value == pytest.approx(BPM, abs=1)


def test_pushed_frames_give_a_heart_rate():
    scene = simulation.Scene(duration_s=12, sway_mm=0)
    camera, results = pipeline(camera="rgb"), []
    for shot in simulation.frames(scene, simulation.Camera("rgb", 224, 171, 15)):
        results += camera.push_frame("camera", shot.time_s, color=shot.color)
    truth = simulation.Body(scene).heart_rate(np.array([11.0]))[0]
    assert results[10].heart_rate.value == pytest.approx(truth, abs=5)
    assert results[10].sensors["camera"].rate_hz == pytest.approx(15, abs=0.1)


def test_a_silent_sensor_holds_results_back_only_for_wait_s():
    both, time_s = pipeline(wait_s=2, a="ppg", b="ppg"), np.arange(0, 5.5, 0.02)
    assert [v.time_s for v in both.push_samples("a", time_s, pulse(time_s))] == [1, 2, 3]
    assert [v.time_s for v in both.push_samples("b", time_s, pulse(time_s))] == [4, 5]
    last = both.advance(10)[-1]
    assert (last.time_s, last.sensors["a"].state, last.heart_rate.status) == (10, "lost", "none")


def test_data_that_comes_too_late_is_reported(caplog):
    both, time_s = pipeline(a="ppg", b="ppg"), np.arange(0, 8, 0.02)
    for name in "ab":
        both.push_samples(name, time_s, pulse(time_s))
    assert "b: data came after its results were due" in caplog.text


@pytest.mark.parametrize(
    ("push", "message"),
    [
        (lambda p: p.push_samples("radr", 1, [0, 0]), "Did you mean 'radar'"),
        (lambda p: p.push_samples("radar", [1, 2, 3], np.zeros((2, 3))), r"shape \(3, 2\)"),
        (lambda p: p.push_samples("radar", [1, 2], [1j, 2j]), "two columns"),
        (lambda p: p.push_samples("radar", [1, 2], [[1, 2], [3]]), "different lengths"),
        (lambda p: p.push_samples("radar", "1", [0, 0]), "real numbers"),
        (lambda p: p.push_samples("radar", [2, 1], np.zeros((2, 2))), "times that rise"),
        (lambda p: p.push_samples("radar", np.nan, [0, 0]), "finite"),
        (lambda p: p.push_samples("radar", 0.2, [0, 0]), "earlier than one pushed before"),
        (lambda p: p.push_samples("radar", 1.7e9, [0, 0]), "one clock"),
        (lambda p: p.push_samples("cabin", 1, [0, 0]), "one of: tof, chest"),
        (lambda p: p.push_frame("radar", 1, infrared=GREY), "use push_samples"),
        (lambda p: p.push_frame("cabin", 1, infrared=GREY), "needs infrared and depth_mm"),
        (lambda p: p.push_frame("cabin", 1, infrared=GREY, depth_mm=GREY[:4]), "one size"),
        (lambda p: p.push_frame("cabin", 1, infrared=GREY / 255, depth_mm=GREY), "uint8 or uint16"),
        (lambda p: p.push_frame("cabin", 1, color=GREY), r"\(height, width, 3\)"),
        (lambda p: p.push_frame("cabin", None, infrared=GREY, depth_mm=GREY), "time_s"),
    ],
)
def test_wrong_data_is_refused_by_name_and_does_no_harm(push, message):
    rig = pipeline(wait_s=0, radar="iq", cabin=["tof", "chest"])
    rig.push_samples("radar", [0, 0.5], np.zeros((2, 2)))
    with pytest.raises(InputError, match=message):
        push(rig)
    assert [vitals.time_s for vitals in rig.push_samples("radar", 1.5, [0, 0])] == [1]


def test_push_sensors_and_other_sensors_do_not_mix(tmp_path):
    with pytest.raises(InputError, match="only sensors of `type: push`"):
        Pipeline({"sensors": {"finger": pulse_csv(tmp_path / "a.csv", 2)}})
    with pytest.raises(InputError, match=r"use vitalfuse\.Pipeline"):
        vitalfuse.run({"sensors": {"finger": {"type": "push", "kind": "ppg"}}})
