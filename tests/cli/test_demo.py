import csv

import pytest
from typer.testing import CliRunner

from vitalfuse.cli import app
from vitalfuse.core.errors import InputError
from vitalfuse.simulation import Body, scenario

BLINDS = {
    "dark": ["rgb"],
    "glare": ["nir"],
    "fidget": ["radar"],
    "covered": ["rgb", "nir", "tof"],
    "held breath": [],
}


def demo(*arguments):
    return CliRunner().invoke(app, ["demo", *map(str, arguments)], catch_exceptions=False)


def test_each_sensor_fails_in_turn_and_the_fused_value_holds(tmp_path):
    assert "simulated drive" in demo("--out", tmp_path).output
    assert "Simulated data" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with (tmp_path / "vitals.csv").open() as file:
        rows = {(row["source"], row["vital"], float(row["time_s"])): row for row in csv.DictReader(file)}
    scene = scenario("drive")
    truth = Body(scene)
    for episode in scene.episodes:
        for source in BLINDS[episode.what]:
            before = [rows[source, "heart_rate", second]["value"] for second in range(10, episode.start_s)]
            errors = [float(bpm) - truth.heart_rate(second) for second, bpm in enumerate(before, 10) if bpm]
            assert sum(abs(error) < 5 for error in errors) > len(before) / 3, f"{source} never worked"
            assert rows[source, "heart_rate", episode.end_s]["status"] != "ok", f"{source} did not fail"

    fused = [rows["fused", "heart_rate", second] for second in range(10, 91)]
    assert sum(row["status"] == "ok" for row in fused) >= 0.9 * len(fused)
    for row in fused:
        assert float(row["value"]) == pytest.approx(truth.heart_rate(float(row["time_s"])), abs=4)
    breaths = float(rows["fused", "respiration_rate", 60]["value"])
    assert breaths == pytest.approx(truth.respiration_rate(60), abs=2)
    with (tmp_path / "events.csv").open() as file:
        (event,) = csv.DictReader(file)
    assert event["event"] == "apnoea"
    assert (float(event["start_s"]), float(event["end_s"])) == pytest.approx((61, 75), abs=3)


def test_earlier_results_stop_it_before_it_simulates(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        demo("--out", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
