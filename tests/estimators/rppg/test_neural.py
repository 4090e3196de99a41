import numpy as np
import pytest

from tests.estimators.rppg.test_rppg import TIME_S, TINT, assert_never_ok, assert_reads, face, rhythm
from tests.support import measure, recording, values
from vitalfuse import InputError, run
from vitalfuse.core.data import Samples
from vitalfuse.rig.load import load_rig

CAMERA = {"sensors": {"camera": {"type": "push", "kind": "rgb"}}}
NAMED = {"estimators": {"net": {"type": "neural_rppg", "sensor": "camera"}}}


def with_network(samples, wave):
    return Samples("rgb", TIME_S, np.column_stack([samples.values, wave]), (*samples.columns, "facephys"))


def types(rig):
    return [spec.type for spec in load_rig(rig).estimators.values()]


def test_without_the_model_it_is_no_default_and_a_rig_that_names_it_gets_the_command():
    assert "neural_rppg" not in types(CAMERA)
    with pytest.raises(InputError, match="vitalfuse models download facephys"):
        load_rig(CAMERA | NAMED)


def test_a_table_cannot_stand_in_for_the_camera(tmp_path):
    (tmp_path / "rgb.csv").write_text("1,2,3\n" * 90)
    table = {"type": "csv", "path": tmp_path / "rgb.csv", "kind": "rgb", "rate_hz": 30}
    with pytest.raises(InputError, match="needs a camera"):
        load_rig({"sensors": {"camera": table}} | NAMED)


@pytest.mark.usefixtures("facephys")
def test_with_the_model_it_is_a_default_and_reads_a_real_face():
    result = run(recording("face-video/face/face.mp4"))
    assert values(result.seconds, source="camera_neural")[9] == pytest.approx(53, abs=3)


@pytest.mark.usefixtures("facephys")
def test_reads_the_networks_wave():
    assert_reads(measure(with_network(face(rhythm(72)), rhythm(72)), "neural_rppg"), 72)


@pytest.mark.usefixtures("facephys")
def test_the_networks_own_timing_error_is_not_reported_as_variability():
    strays_s = np.interp(TIME_S, np.arange(75) * 0.6, np.random.default_rng(0).normal(0, 0.012, 75))
    wave = np.interp(TIME_S + strays_s, TIME_S, rhythm(100))
    hrv = measure(with_network(face(rhythm(100)), wave), "neural_rppg")[-1].hrv["it"]
    assert hrv.mean_nn_ms == pytest.approx(600, abs=10)
    assert hrv.rmssd_ms is None


@pytest.mark.usefixtures("facephys")
@pytest.mark.parametrize("light", [(0, 0, 0), TINT])
def test_a_pulse_that_the_skin_does_not_bear_out_is_not_believed(light):
    assert_never_ok(measure(with_network(face(0 * TIME_S, light), rhythm(90)), "neural_rppg"))
