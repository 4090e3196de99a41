from pathlib import Path

import numpy as np
import pytest

from vitalfuse import InputError
from vitalfuse.cli.arguments import load_input
from vitalfuse.rig.load import load_rig


@pytest.fixture
def bare(tmp_path):
    np.savetxt(path := tmp_path / "data.csv", np.random.default_rng(0).normal(size=(200, 3)), delimiter=",")
    return path


@pytest.fixture
def strap(tmp_path):
    (path := tmp_path / "strap.csv").write_text("rr_ms\n" + "800\n810\n" * 10)
    return path


def test_one_file_is_described_without_a_rig(bare):
    sensor = load_input(bare, "iq", 50, ["2, 0"]).sensors["signal"]
    assert (sensor.kinds, sensor.options.rate_hz, sensor.options.columns) == (("iq",), 50, [2, 0])


def test_a_rig_describes_its_own_sensors(strap):
    with pytest.raises(InputError, match="is for a single file"):
        load_rig({"sensors": {"strap": {"type": "csv", "path": strap}}}, kind="ppg")


def test_the_word_webcam_is_the_first_camera_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    camera = load_rig("webcam", rate_hz=15).sensors["camera"]
    assert (camera.type, camera.options.device, camera.options.fps) == ("camera", 0, 15)
    Path("webcam").mkdir()
    with pytest.raises(InputError, match="holds no PNG"):
        load_rig("webcam")


def test_a_reference_file_is_added_and_never_fused(bare, strap):
    rig = load_rig(bare, kind="ppg", rate_hz=50, columns=0, reference=strap)
    assert (rig.references, rig.fused_sources) == (("reference",), ("signal",))
    again = load_rig(rig.resolved(), reference=strap)
    assert (again.references, again.fused_sources) == (("reference_file", "reference"), ("signal",))


def test_a_refusal_shows_the_command_that_would_work(bare, monkeypatch):
    monkeypatch.setattr("sys.argv", ["vitalfuse", "run", "my data.csv"])
    with pytest.raises(
        InputError, match=r"Try: vitalfuse run .my data.csv. --columns 0 --kind ppg --rate-hz HZ"
    ):
        load_input(bare, None, None, None)


def test_each_signal_of_a_file_gets_a_sensor(tmp_path):
    (path := tmp_path / "monitor.csv").write_text("time,II,PLETH,HR\n0,1,2,60\n0.01,2,3,60\n")
    assert {name: sensor.kinds for name, sensor in load_rig(path).sensors.items()} == {
        "ecg": ("ecg",),
        "ppg": ("ppg",),
    }


def test_an_option_that_a_format_has_no_use_for_is_refused(tmp_path):
    (path := tmp_path / "night.edf").touch()
    with pytest.raises(InputError, match="read as edf, which needs no `rate_hz`"):
        load_rig(path, rate_hz=100)
