import csv
import json
import os

import numpy as np
import pytest

from tests.support import cli
from vitalfuse.simulation import Camera, Scene, write_video

RIG = "sensors:\n  finger: {type: csv, path: wave.csv, kind: ppg, rate_hz: 50}\n"


@pytest.fixture
def folder(tmp_path):
    np.savetxt(tmp_path / "wave.csv", np.sin(2 * np.pi * 1.2 * np.arange(750) / 50))
    (tmp_path / "rig.yaml").write_text(RIG)
    return tmp_path


def heart_rates(folder):
    with (folder / "vitals.csv").open(newline="") as file:
        return [
            row for row in csv.DictReader(file) if (row["source"], row["vital"]) == ("fused", "heart_rate")
        ]


def test_a_run_writes_the_folder_and_never_overwrites_it_silently(folder):
    done = cli("run", "rig.yaml", "--out", "out", cwd=folder)
    assert "72.0" in done.stdout
    rows = heart_rates(folder / "out")
    assert list(rows[0]) == ["time_s", "source", "vital", "value", "sd", "quality", "status", "reason"]
    assert [int(row["time_s"]) for row in rows] == list(range(1, 16))
    assert (rows[0]["value"], rows[0]["reason"], rows[-1]["status"]) == ("", "warming up", "ok")
    summary = json.loads((folder / "out/summary.json").read_text())
    assert summary["rig"]["estimators"]["finger"]["type"] == "ppg"
    assert summary["hrv"]["fused"]["lf_hf"] is None

    again = cli("run", "rig.yaml", "--out", "out", cwd=folder)
    assert again.returncode == 2
    assert "--overwrite" in again.stderr
    (folder / "wave.csv").write_text("")
    assert cli("run", "rig.yaml", "--out", "out", "--overwrite", cwd=folder).returncode == 2
    assert heart_rates(folder / "out") == rows


@pytest.mark.parametrize(
    ("file", "content", "source", "named"),
    [
        ("other.yaml", RIG, "gone.yaml", "gone.yaml"),
        ("rig.yaml", RIG.replace("rate_hz", "rate"), "rig.yaml", "rate_hz"),
        ("rig.yaml", RIG + "estimators: {a: {type: radar_iq, sensor: finger}}", "rig.yaml", "needs iq"),
        ("wave.csv", "", "rig.yaml", "wave.csv"),
        ("wave.csv", "only\nwords\nhere\n", "rig.yaml", "wave.csv"),
        ("face.mp4", "not a video", "face.mp4", "face.mp4"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(folder, file, content, source, named):
    (folder / file).write_text(content)
    done = cli("run", source, cwd=folder)
    assert done.returncode == 2
    assert named in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not (folder / "runs").exists()


def test_a_video_with_no_face_gives_none_and_the_reason(tmp_path):
    write_video(tmp_path / "empty.mp4", Scene(duration_s=3, people=()), Camera("rgb", 224, 172, 15))
    assert "no face" in cli("run", "empty.mp4", "--out", "out", cwd=tmp_path).stdout
    assert {(row["status"], row["reason"]) for row in heart_rates(tmp_path / "out")} == {("none", "no face")}


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such name")
def test_an_escape_code_in_a_rigs_name_is_spelled_out(folder):
    (folder / "rig.yaml").rename(folder / "a\x1b[2J.yaml")
    done = cli("run", "a\x1b[2J.yaml", "--duration", 1, cwd=folder)
    assert "runs/a\\x1b[2J-" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
