"""The folders of public data sets, as their loaders describe them. Not checked against the real sets."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from vitalfuse.batch.recordings import Recording
from vitalfuse.core.errors import InputError
from vitalfuse.rig.document import suggest
from vitalfuse.sensors.files.dataset import DatasetOptions, DatasetSensor
from vitalfuse.sensors.files.footage import strobe
from vitalfuse.sensors.files.footage.stills import list_pictures

Sensors = dict[str, dict[str, Any]]
REFERENCE = "oximeter"
SAME_LENGTH = 0.15  # a camera and an oximeter that were started by hand differ by less
MAX_DEPTH = 6  # also ends a loop of links


@dataclass(frozen=True)
class DatasetLayout:
    example: str
    # The names that mark a recording's folder. Either half will do, so that a missing one is reported.
    marks: str
    sensors: Callable[[Path], Sensors]
    marks_itself: bool = False  # the marked file or folder is the recording, not the folder that holds it

    def find(self, root: Path) -> list[Recording]:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder. With --layout, give the data set's folder")
        root = root.resolve()
        paths = set(self._search(root, MAX_DEPTH))
        if not paths:
            raise InputError(f"{root} has no recording in this layout, such as {self.example}")
        return [
            Recording(path.relative_to(root).as_posix() if path != root else root.name, path)
            for path in paths
        ]

    def _search(self, folder: Path, depth: int) -> Iterator[Path]:
        with os.scandir(folder) as entries:
            names = {entry.name: entry.is_dir() for entry in entries if not entry.name.startswith(".")}
        marked = [name for name in names if re.fullmatch(self.marks, name, re.IGNORECASE)]
        yield from ((folder / name).with_suffix("") if self.marks_itself else folder for name in marked)
        for name in names:
            if names[name] and depth and not marked:
                yield from self._search(folder / name, depth - 1)


def _in(folder: Path, *names: str) -> Path:
    """A path below `folder`, in whatever letter case it has there."""
    for name in names:
        present = sorted(folder.iterdir()) if folder.is_dir() else []
        folder = next((path for path in present if path.name.lower() == name.lower()), folder / name)
    return folder


def _ubfc(file: str, **columns: Any) -> Callable[[Path], Sensors]:
    return lambda folder: {
        "camera": {"type": "video", "path": _in(folder, "vid.avi"), "kind": "rgb"},
        REFERENCE: {"type": "csv", "path": _in(folder, file), "kind": "ppg", **columns},
    }


def _pure(path: Path) -> Sensors:
    inner = _in(path, f"{path.name}.json")
    folder = path if inner.exists() or (path / path.name).is_dir() else path.parent
    return {
        "camera": {"type": "images", "path": folder / path.name, "kind": "rgb"},
        REFERENCE: {"type": "dataset", "path": _in(folder, f"{path.name}.json")},
    }


def _mr_nirp(folder: Path) -> Sensors:
    """The frames have no times, so the first is taken to be as old as the oximeter's first sample."""
    places = [_in(folder, *names) for names in (("NIR", "NIR"), ("NIR",), ("cam_flea3_1",))]
    pictures = next((place for place in places if place.is_dir()), places[1])
    pulse = _in(folder, "PulseOX", "pulseOx.mat")
    frames = {"path": pictures, "kind": "nir", "rate_hz": _files_a_second(pictures, pulse)}
    return {
        "camera": {"type": "images", **frames, "alternating": "auto"},
        REFERENCE: {"type": "dataset", "path": pulse},
    }


def _files_a_second(pictures: Path, pulse: Path) -> int:
    """MR-NIRP has 30, or 60 where lit and unlit frames take turns.

    The oximeter's length is asked first, since daylight can drown the lamp.
    """
    files: list[Path] = []
    with suppress(InputError, OSError, ValidationError):  # the run reports what is wrong
        files = list_pictures(pictures)
        *_, last = DatasetSensor(DatasetOptions(path=pulse)).read()
        for rate_hz in (30, 60):
            if math.isclose(len(files) / rate_hz, last.time_s[-1], rel_tol=SAME_LENGTH):
                return rate_hz
    return 60 if strobe.alternates(files) else 30


LAYOUTS = {
    "ubfc1": DatasetLayout(
        "5-gt/vid.avi with gtdump.xmp",
        r"vid\.avi|gtdump\.xmp",
        _ubfc("gtdump.xmp", columns=[3], time_column=0, time_unit="ms"),
    ),
    "ubfc2": DatasetLayout(
        "subject1/vid.avi with ground_truth.txt",
        r"vid\.avi|ground_truth\.txt",
        _ubfc("ground_truth.txt", columns=[0], time_column=2, time_unit="s"),
    ),
    "pure": DatasetLayout(
        "01-01/01-01/Image….png with 01-01.json", r"\d\d-\d\d(\.json)?", _pure, marks_itself=True
    ),
    "mr-nirp": DatasetLayout(
        "Subject1_still_940/NIR with PulseOX/pulseOx.mat", "nir|cam_flea3_1|pulseox", _mr_nirp
    ),
}


def layout_named(name: str) -> DatasetLayout:
    if name.lower() not in LAYOUTS:
        raise InputError(f"unknown layout {name!r}. {suggest(name, LAYOUTS)}")
    return LAYOUTS[name.lower()]
