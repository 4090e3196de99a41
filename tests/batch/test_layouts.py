"""Simulated copies of each data set's layout. The real data sets are not at hand."""

import json

import cv2
import numpy as np
import pytest
from scipy.io import savemat

from tests.batch.studies import batch, contents, rows
from vitalfuse.batch.layouts import LAYOUTS
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.simulation import Body, Camera, Person, Scene, frames, write_video

EPOCH_S = 1_392_643_993.6
PEOPLE = (Person(heart_bpm=72, pulse=4),)
SCENE = Scene(duration_s=12, people=PEOPLE)
# Longer than the video, and at an uneven rate: stretched to the frames, it would read over 100 bpm.
TIME_S = np.r_[np.arange(0, 6, 1 / 60), np.arange(6, 18, 1 / 45)]
PULSE = 50 + 20 * Body(Scene(duration_s=18, people=PEOPLE)).pulse(TIME_S)


def ubfc1(root):
    (root / "5-gt").mkdir()
    table = np.column_stack([1000 * TIME_S, 0 * PULSE + 72, 0 * PULSE + 98, PULSE])
    np.savetxt(root / "5-gt/gtdump.xmp", table, "%.0f", ",")
    write_video(root / "video.mp4", SCENE, Camera("rgb", 224, 172, 10))
    (root / "video.mp4").rename(root / "5-gt/vid.avi")


def ubfc2(root):
    (root / "subject1").mkdir()
    np.savetxt(root / "subject1/ground_truth.txt", [PULSE, 0 * PULSE + 72, TIME_S], "%16.7e", "")
    write_video(root / "video.mp4", SCENE, Camera("rgb", 224, 172, 10))
    (root / "video.mp4").rename(root / "subject1/vid.avi")


def pure(root):
    (root / "01-01/01-01").mkdir(parents=True)
    for shot in frames(SCENE, Camera("rgb", fps=10)):
        name = f"Image{round((EPOCH_S + shot.time_s) * 1e9)}.png"
        cv2.imwrite(str(root / "01-01/01-01" / name), shot.color[..., ::-1])
    entries = [
        {"Timestamp": round((EPOCH_S + time_s) * 1e9), "Value": {"waveform": round(pulse)}}
        for time_s, pulse in zip(TIME_S, PULSE, strict=True)
    ]
    (root / "01-01/01-01.json").write_text(json.dumps({"/FullPackage": entries, "/Image": []}))


def mr_nirp(root):
    for folder in ("nir", "PulseOx"):
        (root / "Subject1/still_940" / folder).mkdir(parents=True)
    for n, shot in enumerate(frames(SCENE, Camera("nir", 224, 172, fps=30, bits=16))):
        for number, image in enumerate((shot.infrared, shot.infrared * 0 + 100), 2 * n):
            cv2.imwrite(str(root / f"Subject1/still_940/nir/Frame{number:05}.pgm"), image)
    cells = np.empty((1, len(PULSE)), object)
    cells[0] = [np.array([[pulse]]) for pulse in PULSE]
    savemat(
        root / "Subject1/still_940/PulseOx/pulseOx.mat",
        {"pulseOxRecord": cells, "pulseOxTime": EPOCH_S + TIME_S},
    )


@pytest.mark.parametrize(
    ("layout", "write", "name"),
    [
        ("ubfc1", ubfc1, "5-gt"),
        ("ubfc2", ubfc2, "subject1"),
        ("pure", pure, "01-01"),
        ("mr-nirp", mr_nirp, "Subject1/still_940"),
    ],
)
def test_a_data_set_is_measured_against_its_oximeter_and_left_untouched(tmp_path, layout, write, name):
    root, out = tmp_path / "set", tmp_path / "out"
    root.mkdir()
    write(root)
    before = contents(root)
    batch(root, "--layout", layout, "--out", out, "--serial")
    assert contents(root) == before
    camera = next(row for row in rows(out / "recordings.csv") if row["source"] == "camera")
    assert camera["recording"] == name
    assert float(camera["mae"]) < 4
    summary = json.loads((out / "recordings" / name / "summary.json").read_text())
    assert summary["duration_s"] in (17, 18)
    assert summary["vitals"]["heart_rate"]["oximeter"]["mean_ok"] == pytest.approx(72, abs=4)


def test_a_rig_adds_methods_to_a_layout_and_half_a_recording_is_reported(tmp_path):
    root, out, rig = tmp_path / "set", tmp_path / "out", tmp_path / "methods.yaml"
    (root / "subject2").mkdir(parents=True)
    (root / "subject2/ground_truth.txt").touch()
    ubfc2(root)
    rig.write_text(
        "sensors: {camera: {offset_s: 0.5}}\nestimators: {pos: {type: rgb_rppg, sensor: camera, method: pos}}"
    )
    with pytest.raises(VitalfuseError, match="1 of 2 recordings failed"):
        batch(root, "--layout", "ubfc2", "--rig", rig, "--out", out, "--serial")
    assert {row["source"] for row in rows(out / "recordings.csv")} == {"fused", "pos"}
    assert "vid.avi" in rows(out / "failed.csv")[0]["error"]


@pytest.mark.parametrize("outer", ["", "02-03"])
def test_pure_is_found_with_and_without_its_outer_folder(tmp_path, outer):
    (tmp_path / outer / "02-03").mkdir(parents=True)
    (tmp_path / outer / "02-03.json").touch()
    (recording,) = LAYOUTS["pure"].find(tmp_path)
    paths = [sensor["path"] for sensor in LAYOUTS["pure"].sensors(recording.path).values()]
    assert (recording.name, paths) == ("02-03", [tmp_path / outer / "02-03", tmp_path / outer / "02-03.json"])


def test_a_wrong_folder_and_results_inside_the_data_set_are_refused(tmp_path):
    (tmp_path / "vid.avi").touch()
    with pytest.raises(InputError, match="no recording in this layout"):
        batch(tmp_path, "--layout", "pure", "--out", tmp_path / "out")
    with pytest.raises(InputError, match="inside the data set"):
        batch(tmp_path, "--layout", "ubfc2", "--out", tmp_path / "out")


@pytest.mark.parametrize(
    ("place", "lamp", "oximeter_s", "rate_hz"),
    [
        ("NIR", 700, 2, 60),
        ("NIR/NIR", 700, 9, 60),  # the oximeter ran on
        ("cam_flea3_1", 700, None, 60),
        ("NIR", 5, 2, 60),  # daylight drowns the lamp
        ("NIR", 0, 4, 30),
        ("NIR", 0, 9, 30),
    ],
)
def test_mr_nirp_has_60_files_a_second_where_lit_and_unlit_alternate(
    tmp_path, place, lamp, oximeter_s, rate_hz
):
    for folder in (place, "PulseOX"):
        (tmp_path / folder).mkdir(parents=True)
    for n in range(120):
        cv2.imwrite(
            str(tmp_path / place / f"Frame{n:05}.pgm"), np.full((4, 4), 300 + n % 2 * lamp, np.uint16)
        )
    if oximeter_s:
        time_s = EPOCH_S + np.arange(60 * oximeter_s) / 60
        savemat(tmp_path / "PulseOX/pulseOx.mat", {"pulseOxRecord": np.sin(time_s), "pulseOxTime": time_s})
    camera = LAYOUTS["mr-nirp"].sensors(tmp_path)["camera"]
    assert (camera["path"], camera["rate_hz"]) == (tmp_path / place, rate_hz)
