"""Turning whatever the user names (a rig, any file that a sensor reads, the webcam) into a rig."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vitalfuse.core.errors import InputError
from vitalfuse.rig.document import Document, read_document
from vitalfuse.rig.model import Rig
from vitalfuse.rig.validate import validate

FileName = str | os.PathLike[str]
RigSource = FileName | Mapping[str, Any] | Rig
ColumnNames = Sequence[str | int] | str | int

WEBCAM = "webcam"
RIG_SUFFIXES = (".yaml", ".yml", ".json", ".mcap")

# Files that need no rig, and the sensor that reads them. Anything else is taken for a video.
SENSOR_FOR_SUFFIX = {
    ".csv": "csv",
    ".tsv": "csv",
    ".txt": "csv",
    ".gz": "csv",
    ".bag": "realsense",
    ".db3": "realsense",
    ".xmp": "csv",
    ".xls": "csv",
    ".xlsx": "csv",
    ".bdf": "edf",
    ".edf": "edf",
    ".hea": "wfdb",
}


def load_rig(
    source: RigSource,
    *,
    kind: str | None = None,
    rate_hz: float | None = None,
    columns: ColumnNames | None = None,
    reference: FileName | None = None,
) -> Rig:
    """`kind`, `rate_hz` and `columns` describe a single file. `reference` adds a file of ground truth."""
    given = {"kind": kind, "rate_hz": rate_hz, "columns": columns}
    given = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, Rig | Mapping) or Path(source).suffix.lower() in RIG_SUFFIXES:
        if given:
            raise InputError(f"`{next(iter(given))}` is for a single file. A rig sets it for each sensor")
        rig = source if isinstance(source, Rig) else validate(_rig_document(source))
    else:
        rig = validate(Document({"sensors": _sensors(Path(source), given)}, str(source)))
    return rig if reference is None else _with_reference(rig, Path(reference))


def _rig_document(source: FileName | Mapping[str, Any]) -> Document:
    if isinstance(source, Mapping):
        return Document(source)
    path = _existing(Path(source))
    if path.suffix.lower() != ".mcap":
        return read_document(path)
    from vitalfuse.sensors.recording import replay_rig

    return Document(replay_rig(path), str(path))


def _sensors(path: Path, given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    if str(path) == WEBCAM and not path.exists():
        return {"camera": {"type": "camera"} | {"fps" if k == "rate_hz" else k: v for k, v in given.items()}}
    sensor = "images" if _existing(path).is_dir() else SENSOR_FOR_SUFFIX.get(path.suffix.lower(), "video")
    name = "signal" if sensor in ("csv", "edf", "wfdb") else "camera"
    return {name: {"type": sensor, "path": path, **given}}


def _with_reference(rig: Rig, path: Path) -> Rig:
    """The file's sources come first among the references, under names that the rig does not use."""
    if path.suffix.lower() in RIG_SUFFIXES:
        raise InputError(f"a reference is one sensor's file, such as an ECG. Name {path} in a rig instead")
    found, sensors = _sensors(path, {}), {}
    for name, entry in found.items():
        name = "reference" if len(found) == 1 else f"reference {name}"[:50]
        while any(taken.startswith(name) for taken in (*rig.sensors, *rig.estimators)):
            name += "_file"
        sensors[name] = entry
    truth = validate(Document({"sensors": sensors, "reference": list(sensors)}, str(path)))
    return replace(
        rig,
        sensors={**rig.sensors, **truth.sensors},
        estimators={**rig.estimators, **truth.estimators},
        references=truth.references + rig.references,
    )


def _existing(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"no such file: {path}")
    return path
