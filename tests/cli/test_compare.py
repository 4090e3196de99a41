import json

import pytest
from typer.testing import CliRunner

from tests.support import cli
from vitalfuse.cli import app
from vitalfuse.core.errors import InputError
from vitalfuse.simulation import Scene, write_folder

CONTRACT = {"mae", "rmse", "bias", "loa_low", "loa_high", "r", "success_rate", "coverage"}


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False).output


def test_a_simulated_radar_is_compared_with_its_ecg(tmp_path):
    rig, out = write_folder(tmp_path / "lab", Scene(duration_s=40), ["radar", "ecg"]), tmp_path / "out"
    done = cli("compare", rig, "--out", out, "--simulated")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Heart rate: Trust the fused value." in done.stdout
    figures = json.loads((out / "metrics.json").read_text())
    assert list(figures["heart_rate"]) == ["fused", "radar"]
    assert figures["heart_rate"]["radar"].keys() >= CONTRACT
    assert figures["heart_rate"]["radar"]["mae"] < 1
    assert figures["beats"]["radar"]["beats_within_100ms"] > 0.9
    assert (out / "vitals.csv").exists()
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Simulated data" in page
    assert str(tmp_path) not in page
    with pytest.raises(InputError, match="already holds results"):
        compare(rig, "--out", out)


def test_a_belt_is_preferred_to_the_breathing_that_an_ecg_infers(tmp_path):
    write_folder(tmp_path, Scene(duration_s=40), ["ecg"])
    (tmp_path / "rates.csv").write_text("belt,mat\n" + "30,31\n" * 40)
    rates = {"type": "csv", "path": "rates.csv", "kind": "rate", "rate_hz": 1}
    rig = {
        "sensors": {name: rates | {"columns": [name]} for name in ("belt", "mat")}
        | {"ecg": {"type": "csv", "path": "ecg.csv", "kind": "ecg", "time_column": "time_s"}},
        "estimators": {
            n: {"type": "rate", "sensor": n, "vital": "respiration_rate"} for n in ("belt", "mat")
        },
        "reference": ["ecg", "belt"],
    }
    (tmp_path / "rig.json").write_text(json.dumps(rig))
    compare(tmp_path / "rig.json", "--out", tmp_path / "out")
    figures = json.loads((tmp_path / "out/metrics.json").read_text())
    assert "heart_rate" not in figures
    assert figures["respiration_rate"]["mat"]["bias"] == pytest.approx(1)


def test_a_reference_that_runs_longer_than_every_sensor_is_not_held_against_them(tmp_path):
    sensors = {}
    for name, start_s, length_s in (("strap", 0, 100), ("watch", 30, 40)):
        (tmp_path / f"{name}.csv").write_text("bpm\n" + "70\n" * length_s)
        sensors[name] = {
            "type": "csv",
            "path": f"{name}.csv",
            "kind": "heart_rate",
            "rate_hz": 1,
            "offset_s": start_s,
        }
    (tmp_path / "rig.json").write_text(json.dumps({"sensors": sensors, "reference": "strap"}))
    compare(tmp_path / "rig.json", "--out", tmp_path / "out")
    watch = json.loads((tmp_path / "out/metrics.json").read_text())["heart_rate"]["watch"]
    assert (watch["seconds"], watch["success_rate"]) == (31, 1)  # from 40 to 70 s


@pytest.mark.parametrize("name", ["<script>", "=1+1"])
def test_a_source_named_like_markup_or_a_formula_is_refused_by_name(tmp_path, name):
    (tmp_path / "rig.json").write_text(json.dumps({"sensors": {name: {"type": "push", "kind": "ppg"}}}))
    with pytest.raises(InputError) as refusal:
        compare(tmp_path / "rig.json", "--out", tmp_path / "out")
    assert f"{name!r} cannot be a name" in str(refusal.value)
    assert not (tmp_path / "out").exists()


def test_one_file_and_a_reference_show_the_methods_side_by_side(tmp_path):
    write_folder(tmp_path, Scene(duration_s=14), ["radar", "ecg"])
    arguments = [tmp_path / "radar.csv", "--reference", tmp_path / "ecg.csv", "--out", tmp_path / "run"]
    done = CliRunner().invoke(app, ["compare", *map(str, arguments)], catch_exceptions=False)
    assert "Too little to go on" in done.output
    figures = json.loads((tmp_path / "run" / "metrics.json").read_text())["heart_rate"]
    assert {name: each["mae"] < 3 for name, each in figures.items()} == dict.fromkeys(
        ("fused", "signal", "signal_yang2023"), True
    )
