"""The pulse oximeter files of public data sets that are not tables."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import InputPath, SensorOptions
from vitalfuse.sensors.files.time.repair import Block, TimeRepair

MAX_BYTES = 100_000_000  # these formats are read whole; real files have under 5 MB
USUAL_STEP_S = 1 / 60  # of their oximeters


class DatasetOptions(SensorOptions):
    path: InputPath


class DatasetSensor(Sensor):
    """The contact pulse of the PURE (.json) or MR-NIRP (pulseOx.mat) data set."""

    Options = DatasetOptions
    options: DatasetOptions
    kinds = ("ppg",)

    def read(self) -> Iterator[Samples]:
        path = self.options.path
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is too large for a pulse file: the limit is {MAX_BYTES:,} bytes")
        time_s, pulse = _mr_nirp(path) if path.suffix.lower() == ".mat" else _pure(path)
        if len(time_s) != len(pulse) or len(pulse) < 2:
            raise InputError(f"{path} has {len(time_s):,} times and {len(pulse):,} pulse samples")
        repair = TimeRepair(lambda place: f"{path}, sample {place}", USUAL_STEP_S)
        for block in repair.ordered([Block(np.arange(1, len(pulse) + 1), time_s, pulse[:, None])]):
            self.epoch_s = repair.origin_s
            yield Samples("ppg", block.time_s, block.values)


def _pure(path: Path) -> tuple[Floats, Floats]:
    try:
        entries = json.loads(path.read_bytes())["/FullPackage"]
        time_ns = np.array([entry["Timestamp"] for entry in entries], dtype=float)
        return time_ns / 1e9, np.array([entry["Value"]["waveform"] for entry in entries], dtype=float)
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        expected = "JSON whose /FullPackage entries have Timestamp and Value.waveform"
        raise InputError(f"{path} is not a PURE pulse file, which is {expected} ({error})") from error


def _mr_nirp(path: Path) -> tuple[Floats, Floats]:
    from scipy.io import loadmat

    try:
        content = loadmat(path, variable_names=("pulseOxTime", "pulseOxRecord"))
        times, cells = content["pulseOxTime"].ravel(), content["pulseOxRecord"].ravel()
        return np.array([_number(each) for each in times]), np.array([_number(each) for each in cells])
    except Exception as error:  # the library has no one error for a damaged file
        expected = "a MAT file with pulseOxRecord and pulseOxTime"
        raise InputError(f"{path} is not an MR-NIRP pulse file, which is {expected} ({error})") from error


def _number(cell: Any) -> float:
    """A cell may hold further cells, or all the readings that arrived by its one time: the last counts."""
    while isinstance(cell, np.ndarray):
        cell = cell.flat[-1] if cell.size else np.nan
    return float(cell)
