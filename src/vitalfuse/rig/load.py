"""Turning whatever the user names (a rig, a video, a recording) into a rig."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vitalfuse.core.errors import InputError
from vitalfuse.rig.document import Document, read_document
from vitalfuse.rig.model import Rig
from vitalfuse.rig.validate import validate

RigSource = str | os.PathLike[str] | Mapping[str, Any] | Rig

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


def load_rig(source: RigSource) -> Rig:
    if isinstance(source, Rig):
        return source
    if isinstance(source, Mapping):
        return validate(Document(source))
    path = Path(source)
    if not path.exists():
        raise InputError(f"no such file: {path}")
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml", ".json"):
        return validate(read_document(path))
    if suffix == ".mcap":
        from vitalfuse.sensors.recording import replay_rig

        return validate(Document(replay_rig(path), str(path)))
    sensor = "images" if path.is_dir() else SENSOR_FOR_SUFFIX.get(suffix, "video")
    name = "signal" if sensor in ("csv", "edf", "wfdb") else "camera"
    return validate(Document({"sensors": {name: {"type": sensor, "path": path}}}, str(path)))
