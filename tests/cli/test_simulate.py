import pytest
from typer.testing import CliRunner

from tests.support import cli
from vitalfuse.cli import app
from vitalfuse.cli.simulate import SCENARIO_HELP, SENSORS_HELP
from vitalfuse.core.errors import InputError
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import SCENARIOS
from vitalfuse.simulation.export import FILES


def simulate(*arguments):
    return CliRunner().invoke(app, ["simulate", *map(str, arguments)], catch_exceptions=False)


def test_the_help_names_every_scenario_and_sensor():
    assert ", ".join(SCENARIOS) in SCENARIO_HELP
    assert ",".join(FILES) in SENSORS_HELP


def test_by_default_it_writes_a_rig_of_every_modality(tmp_path):
    assert "Simulated" in simulate("parked", "--out", tmp_path, "--duration", 0.5).output
    rig = load_rig(tmp_path / "rig.yaml")
    assert {spec.kind for spec in rig.estimators.values()} == {
        *("tof", "nir", "rgb", "chest", "torso", "iq", "ecg", "respiration")
    }
    assert rig.references == ("ecg", "belt")


def test_sensors_come_with_commas_or_one_by_one(tmp_path):
    simulate("lab", "--out", tmp_path, "--duration", 1, "--sensors", "radar, ecg", "--sensors", "belt")
    assert list(load_rig(tmp_path / "rig.yaml").sensors) == ["radar", "ecg", "belt"]


def test_a_file_is_replaced_only_on_request(tmp_path):
    (tmp_path / "ecg.csv").write_text("mine")
    arguments = ("lab", "--out", tmp_path, "--duration", 1, "--sensors", "ecg")
    refused = cli("simulate", *arguments)
    assert (refused.returncode, (tmp_path / "ecg.csv").read_text()) == (2, "mine")
    assert "--overwrite" in refused.stderr
    simulate(*arguments, "--overwrite")
    assert (tmp_path / "ecg.csv").read_text().startswith("time_s,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["motorway"], "unknown scenario 'motorway'. Choose from: lab"),
        (["lab", "--sensors", "lidar"], "unknown sensor 'lidar'. Choose from: tof"),
        (["lab", "--sensors", ","], "no sensor"),
        (["lab", "--seed", -1], "seed"),
        *((["lab", "--duration", seconds], "duration") for seconds in (0, 0.001, -5, 1e12, "nan", "inf")),
    ],
)
def test_wrong_arguments_are_refused_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(*arguments, "--out", tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        simulate("lab", "--out", tmp_path / "file")
