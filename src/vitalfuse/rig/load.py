"""Turning whatever the user names (a rig, any file that a sensor reads, the webcam) into a rig."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vitalfuse.core.errors import InputError
from vitalfuse.rig import registry
from vitalfuse.rig.document import Document, read_document
from vitalfuse.rig.model import Rig
from vitalfuse.rig.validate import validate
from vitalfuse.sensors.files.formats import is_data_json, sensor_for
from vitalfuse.sensors.files.refusals import MissingOptionError, SeveralKindsError

FileName = str | os.PathLike[str]
RigSource = FileName | Mapping[str, Any] | Rig
ColumnNames = Sequence[str | int] | str | int
Sensors = dict[str, dict[str, Any]]

WEBCAM = "webcam"
RIG_SUFFIXES = (".yaml", ".yml", ".json", ".mcap")
CAMERAS = ("video", "images", "realsense")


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
    if isinstance(source, Rig | Mapping) or _is_rig(Path(source)):
        if given:
            raise InputError(f"`{next(iter(given))}` is for a single file. A rig sets it for each sensor")
        rig = source if isinstance(source, Rig) else validate(_rig_document(source))
    else:
        rig = _single(Path(source), given)
    return rig if reference is None else _with_reference(rig, Path(reference))


def _is_rig(path: Path) -> bool:
    return path.suffix.lower() in RIG_SUFFIXES and not is_data_json(path)


def _rig_document(source: FileName | Mapping[str, Any]) -> Document:
    if isinstance(source, Mapping):
        return Document(source)
    path = _existing(Path(source))
    if path.suffix.lower() != ".mcap":
        return read_document(path)
    from vitalfuse.sensors.recording import replay_rig

    return Document(replay_rig(path), str(path))


def _single(path: Path, given: dict[str, Any], name: str | None = None) -> Rig:
    """A rig for one file, with a sensor for each of its signals. With a `name`, they are references."""

    def checked(sensors: Sensors) -> Rig:
        if name:
            sensors = {f"{name}_{own}" if len(sensors) > 1 else name: entry for own, entry in sensors.items()}
        try:
            return validate(
                Document({"sensors": sensors, "reference": list(sensors) if name else []}, str(path))
            )
        except InputError as error:  # there is no rig to point into
            raise error.__cause__ if isinstance(error.__cause__, InputError) else error from None

    sensors = _sensors(path, given)
    try:
        return checked(sensors)
    except SeveralKindsError as error:
        if "columns" in given:
            raise MissingOptionError(str(error), kind=error.kinds[0]) from None
        return checked({kind: entry | {"kind": kind} for entry in sensors.values() for kind in error.kinds})


def _sensors(path: Path, given: dict[str, Any]) -> Sensors:
    if str(path) == WEBCAM and not path.exists():
        return {"camera": {"type": "camera"} | {"fps" if k == "rate_hz" else k: v for k, v in given.items()}}
    sensor, path = sensor_for(_existing(path))
    if needless := given.keys() - registry.load("sensors", sensor).Options.model_fields.keys():
        raise InputError(f"{path} is read as {sensor}, which needs no `{min(needless)}`. Leave it out")
    entry = {"type": sensor, "path": path, **given}
    name = "camera" if sensor in CAMERAS else "radar" if sensor == "fmcw" else "signal"
    return (_streams(path) if sensor == "xdf" and not given else None) or {name: entry}


def _streams(path: Path) -> Sensors:
    from vitalfuse.sensors.files.xdf import usable_streams

    usable = [(stream.channel.position, kind) for stream, kind in usable_streams(path)]
    counts = Counter(kind for _, kind in usable)
    sensors = {}
    for number, kind in usable:
        name = f"{kind}_{number}" if counts[kind] > 1 else kind
        sensors[name] = {"type": "xdf", "path": path, "stream": number, "kind": kind}
    return sensors


def _with_reference(rig: Rig, path: Path) -> Rig:
    """The file's sources come first among the references, under names that the rig does not use."""
    if _is_rig(path):
        raise InputError(f"a reference is one sensor's file, such as an ECG. Name {path} in a rig instead")
    name = "reference"
    while any(taken.startswith(name) for taken in (*rig.sensors, *rig.estimators)):
        name += "_file"
    try:
        truth = _single(path, {}, name)
    except MissingOptionError as error:  # the options of the command are those of its input
        raise InputError(f"{error}. For a reference, that takes a rig") from None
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
