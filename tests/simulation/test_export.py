import csv

import pytest

import vitalfuse
from vitalfuse.simulation import SCENARIOS, Scene, scenario, write_folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_seed_fixes_every_byte_whatever_other_sensors_there_are(tmp_path):
    for name, seed, sensors in [
        ("a", 1, ["tof", "radar"]),
        ("b", 1, ["ecg", "radar", "tof"]),
        ("c", 2, ["tof"]),
    ]:
        write_folder(tmp_path / name, scenario("highway", seed, 1), sensors)
    a, b, c = (contents(tmp_path / name) for name in "abc")
    assert (a["tof.mkv"], a["radar.csv"]) == (b["tof.mkv"], b["radar.csv"])
    assert a["tof.mkv"] != c["tof.mkv"]


def test_the_pipeline_measures_the_truth_from_the_rig(tmp_path):
    result = vitalfuse.run(write_folder(tmp_path, scenario("lab", 3, 31), ["radar", "ecg", "belt"]))
    with (tmp_path / "truth.csv").open() as file:
        truth = {row["vital"]: float(row["value"]) for row in csv.DictReader(file) if row["time_s"] == "31"}
    last = result.seconds[-1]
    assert set(last.heart_rate.shares) == {"radar"}
    assert last.heart_rate.value == pytest.approx(truth["heart_rate"], abs=1.5)
    assert last.readings["ecg"]["heart_rate"].value == pytest.approx(truth["heart_rate"], abs=1)
    assert last.readings["belt"]["respiration_rate"].value == pytest.approx(truth["respiration_rate"], abs=1)


def test_an_interruption_leaves_earlier_files_as_they_were(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    write_folder(tmp_path, Scene(0.2), ["nir"])
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, Scene(1, seed=1), ["nir"], overwrite=True, progress=interrupt)
    assert contents(tmp_path) == before


def test_with_nobody_the_truth_has_no_rows(tmp_path):
    write_folder(tmp_path, Scene(12, people=()), ["radar"])
    assert (tmp_path / "truth.csv").read_text() == "time_s,vital,value\n"


@pytest.mark.parametrize("name", [name for name, plan in SCENARIOS.items() if plan.scene.episodes])
def test_a_longer_scenario_repeats_its_episodes(name):
    once = scenario(name)
    twice = scenario(name, duration_s=2 * once.duration_s)
    later = twice.episodes[len(once.episodes) :]
    assert [each.start_s - once.duration_s for each in later] == [each.start_s for each in once.episodes]
