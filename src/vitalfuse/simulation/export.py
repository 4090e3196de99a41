"""Writing a scene as a folder: a file for each sensor, the truth, and a rig that reads them."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.simulation.body import Body
from vitalfuse.simulation.contact import belt, ecg
from vitalfuse.simulation.echo import radar
from vitalfuse.simulation.encoding import write_video
from vitalfuse.simulation.optics import Camera, Kind
from vitalfuse.simulation.scene import Array, Scene


class ExportedTable(NamedTuple):
    kind: str
    header: str
    row: str
    signal: Callable[[Scene], tuple[Array, Array]]


CAMERAS: tuple[Kind, ...] = get_args(Kind)
TABLES = {
    "radar": ExportedTable("iq", "time_s,i,q", "%.4f,%.4f,%.4f", radar),
    "ecg": ExportedTable("ecg", "time_s,ecg_uv", "%.3f,%.0f", ecg),
    "belt": ExportedTable("respiration", "time_s,tension_n", "%.2f,%.3f", belt),
}
FILES = {name: f"{name}.mkv" for name in CAMERAS} | {name: f"{name}.csv" for name in TABLES}
NIR_ZOOM = 1.6  # with no depth it has no use for the chest: about 30°, as in Rahman et al. 2020
REFERENCES = ("ecg", "belt")


def write_folder(
    folder: Path,
    scene: Scene,
    sensors: Sequence[str],
    *,
    camera: Camera | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> Path:
    """Returns the rig's path.

    `camera` sets the size and rate of every camera. `progress` is told the share of frames that is done.
    """
    sensors = list(dict.fromkeys(sensors))
    if not sensors or (unknown := [name for name in sensors if name not in FILES]):
        problem = f"unknown sensor {unknown[0]!r}" if sensors else "no sensor is named"
        raise InputError(f"{problem}. Choose from: {', '.join(FILES)}")
    names = ["rig.yaml", "truth.csv", "true-beats.csv", *(FILES[name] for name in sensors)]
    if not overwrite and (taken := [name for name in names if (folder / name).exists()]):
        raise InputError(f"{folder} already holds {taken[0]}. Choose another folder, or pass --overwrite")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Files take their places only when all are whole, so an interruption costs no earlier ones.
        staging = tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    with staging:
        draft = Path(staging.name)
        _write_sensors(draft, scene, sensors, camera or Camera(), progress)
        _write_truth(draft, scene)
        (draft / "rig.yaml").write_text(_rig(sensors), encoding="utf-8")
        for file in list(draft.iterdir()):
            file.replace(folder / file.name)
    return folder / "rig.yaml"


def _write_sensors(
    folder: Path, scene: Scene, sensors: Sequence[str], camera: Camera, progress: Callable[[float], None]
) -> None:
    def report(done: int, time_s: float) -> None:
        progress((done + time_s / scene.duration_s) / len(cameras))

    cameras = [kind for kind in CAMERAS if kind in sensors]
    for done, kind in enumerate(cameras):
        fitted = replace(camera, kind=kind, zoom=NIR_ZOOM if kind == "nir" else camera.zoom)
        write_video(folder / FILES[kind], scene, fitted, partial(report, done))
    for name in TABLES.keys() & sensors:
        table = TABLES[name]
        _write_table(folder / FILES[name], table.header, table.row, *table.signal(scene))


def _write_truth(folder: Path, scene: Scene) -> None:
    """With nobody in the scene, the truth has no rows."""
    rows = ["time_s,vital,value"]
    if scene.people:
        body, end = Body(scene), int(scene.duration_s) + 1
        rows += [f"{at_s},heart_rate,{body.heart_rate(at_s):.2f}" for at_s in range(10, end)]
        rows += [f"{at_s},respiration_rate,{body.respiration_rate(at_s):.2f}" for at_s in range(30, end)]
        _write_table(folder / "true-beats.csv", "time_s", "%.3f", body.beats_s)
    (folder / "truth.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def _write_table(path: Path, header: str, row: str, *columns: Array) -> None:
    np.savetxt(path, np.column_stack(columns), row, header=header, comments="")


def _rig(sensors: Sequence[str]) -> str:
    lines = ["# Simulated data: no real person, no real sensor.", "sensors:"]
    for name in sensors:
        if name in CAMERAS:
            entry = f"type: video, path: {FILES[name]}, kind: {'rgb' if name == 'rgbd' else name}"
        else:
            entry = f"type: csv, path: {FILES[name]}, kind: {TABLES[name].kind}, time_column: time_s"
        lines.append(f"  {name}: {{{entry}}}")
    references = [name for name in sensors if name in REFERENCES]
    # On their own, the contact sensors are what is measured.
    if 0 < len(references) < len(sensors):
        lines.append(f"reference: [{', '.join(references)}]")
    return "\n".join(lines) + "\n"
