import numpy as np
import pytest
import yaml

import vitalfuse
from tests.support import cli, values

SENSORS = {
    "camera": {"type": "csv", "path": "rgb.csv", "kind": "rgb", "rate_hz": 30},
    "oximeter": {"type": "csv", "path": "oximeter.csv", "kind": "rate", "rate_hz": 1},
}
CAMERA = {"oxygen": {"type": "spo2", "sensor": "camera"}}
OXIMETER = {"truth": {"type": "rate", "sensor": "oximeter", "vital": "spo2"}}


@pytest.fixture
def write_rig(tmp_path):
    time_s = np.arange(0, 90, 1 / 30)
    spo2 = 98 - time_s / 6
    strengths = np.column_stack([(110 - spo2) / 25, np.full((len(time_s), 2), [1.5, 1])])
    colours = [180, 120, 90] * (1 + 0.01 * np.sin(2 * np.pi * 1.2 * time_s)[:, None] * strengths)
    np.savetxt(tmp_path / "rgb.csv", colours, delimiter=",", header="r,g,b", comments="")
    np.savetxt(tmp_path / "oximeter.csv", spo2[::30], header="spo2", comments="")

    def write(**rig):
        (tmp_path / "rig.yaml").write_text(yaml.safe_dump({"sensors": SENSORS, **rig}))
        return tmp_path / "rig.yaml"

    return write


def test_the_printed_lines_make_a_rig_that_follows_the_oximeter(write_rig):
    done = cli("calibrate", write_rig(estimators=CAMERA | OXIMETER, reference="truth"))
    assert (done.returncode, done.stderr) == (0, "")
    pasted = yaml.safe_load(done.stdout.split("`estimators:`")[1])
    assert (pasted["oxygen"]["a"], pasted["oxygen"]["b"]) == pytest.approx((110, 25), abs=0.5)
    seconds = vitalfuse.run(write_rig(estimators=pasted | OXIMETER, reference="truth")).seconds[12:]
    assert values(seconds, "spo2") == pytest.approx(values(seconds, "spo2", "truth"), abs=1)


@pytest.mark.parametrize(
    ("estimators", "lacking"), [(OXIMETER, "spo2 estimator"), (CAMERA | OXIMETER, "SpO2 reference")]
)
def test_says_what_the_rig_lacks(write_rig, estimators, lacking):
    done = cli("calibrate", write_rig(estimators=estimators))
    assert done.returncode == 2
    assert f"no {lacking}" in done.stderr


def test_the_written_file_makes_a_rig_that_follows_the_oximeter_and_is_kept(write_rig, tmp_path):
    arguments = "calibrate", write_rig(estimators=CAMERA | OXIMETER, reference="truth"), "--out", "a #1.json"
    done = cli(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    again = cli(*arguments, cwd=tmp_path)
    assert again.returncode == 2
    assert "--overwrite" in again.stderr
    pasted = yaml.safe_load(done.stdout.split("`estimators:`")[1])
    assert pasted["oxygen"].keys() == {"type", "sensor", "calibration"}
    seconds = vitalfuse.run(write_rig(estimators=pasted | OXIMETER, reference="truth")).seconds[12:]
    assert values(seconds, "spo2") == pytest.approx(values(seconds, "spo2", "truth"), abs=1)
