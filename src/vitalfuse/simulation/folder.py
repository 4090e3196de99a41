"""Writing a scene as a folder: a file for each sensor, the truth, and a rig that reads them."""

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.simulation.body import Body
from vitalfuse.simulation.camera import Camera
from vitalfuse.simulation.ecg import ecg
from vitalfuse.simulation.radar import radar
from vitalfuse.simulation.scene import Array, Scene
from vitalfuse.simulation.video import write_video

CAMERAS: dict[str, Camera] = {
    camera.kind: camera for camera in (Camera("tof"), Camera("nir"), Camera("rgb"), Camera("rgbd"))
}
RIG_ENTRIES = {
    "tof": "{type: video, path: tof.mkv, kind: tof}",
    "nir": "{type: video, path: nir.mkv, kind: nir}",
    "rgb": "{type: video, path: rgb.mkv, kind: rgb}",
    "rgbd": "{type: video, path: rgbd.mkv, kind: rgb}",
    "radar": "{type: csv, path: radar.csv, kind: iq, time_column: time_s}",
    "ecg": "{type: csv, path: ecg.csv, kind: ecg, time_column: time_s}",
}
FILES = (
    *(f"{name}.mkv" for name in CAMERAS),
    "radar.csv",
    "ecg.csv",
    "truth.csv",
    "true-beats.csv",
    "rig.yaml",
)


def write_folder(
    folder: Path,
    scene: Scene,
    sensors: Sequence[str],
    *,
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> Path:
    """Returns the rig's path. `progress` is told the share of the frames that is done."""
    sensors = list(dict.fromkeys(sensors))
    if not sensors or (unknown := [name for name in sensors if name not in RIG_ENTRIES]):
        problem = f"unknown sensor {unknown[0]!r}" if sensors else "no sensor is named"
        raise InputError(f"{problem}. Choose from: {', '.join(RIG_ENTRIES)}")
    if not overwrite and (taken := [name for name in FILES if (folder / name).exists()]):
        raise InputError(f"{folder} already holds {taken[0]}. Choose another folder, or pass --overwrite")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Files take their places only when all are whole, so an interruption costs no earlier ones.
        staging = tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    with staging:
        draft = Path(staging.name)
        _write_cameras(draft, scene, [CAMERAS[name] for name in sensors if name in CAMERAS], progress)
        if "radar" in sensors:
            _write_table(draft / "radar.csv", "time_s,i,q", "%.4f,%.4f,%.4f", *radar(scene))
        if "ecg" in sensors:
            _write_table(draft / "ecg.csv", "time_s,ecg_uv", "%.3f,%.0f", *ecg(scene))
        _write_truth(draft, scene)
        (draft / "rig.yaml").write_text(_rig(sensors), encoding="utf-8")
        for file in draft.iterdir():
            file.replace(folder / file.name)
    return folder / "rig.yaml"


def _write_cameras(
    folder: Path, scene: Scene, cameras: Sequence[Camera], progress: Callable[[float], None]
) -> None:
    def report(done: int, time_s: float) -> None:
        progress((done + time_s / scene.duration_s) / len(cameras))

    for done, camera in enumerate(cameras):
        write_video(folder / f"{camera.kind}.mkv", scene, camera, partial(report, done))


def _write_truth(folder: Path, scene: Scene) -> None:
    """With nobody in the scene, the truth has no rows."""
    rows = ["time_s,vital,value"]
    if scene.people:
        body, end = Body(scene), int(scene.duration_s) + 1
        rows += [f"{second},heart_rate,{body.heart_rate(second):.2f}" for second in range(10, end)]
        rows += [
            f"{second},respiration_rate,{body.respiration_rate(second):.2f}" for second in range(30, end)
        ]
        _write_table(folder / "true-beats.csv", "time_s", "%.3f", body.beats_s)
    (folder / "truth.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def _write_table(path: Path, header: str, row: str, *columns: Array) -> None:
    np.savetxt(path, np.column_stack(columns), row, header=header, comments="")


def _rig(sensors: Sequence[str]) -> str:
    lines = ["# Simulated data: no real person, no real sensor.", "sensors:"]
    lines += [f"  {name}: {RIG_ENTRIES[name]}" for name in sensors]
    if "ecg" in sensors and len(sensors) > 1:
        lines.append("reference: ecg")
    return "\n".join(lines) + "\n"
