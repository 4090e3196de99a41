"""The folders that Infineon's Radar Fusion GUI and Radar SDK record."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.fmcw.capture import Capture, check_frame, settings_text


def recordings_in(path: Path) -> list[Path]:
    """The `radar.npy` files that a path means: a recording, one radar's folder in it, or that file."""
    if path.is_dir():
        return [*path.glob("radar.npy"), *sorted(path.glob("RadarIfx*/radar.npy"))]
    return [path] if path.name == "radar.npy" else []


def open_infineon(path: Path) -> Capture:
    found = recordings_in(path)
    if not found:
        raise InputError(f"{path} holds no radar.npy, nor a folder such as RadarIfxAvian_00 with one")
    if len(found) > 1:
        names = ", ".join(each.parent.name for each in found)
        raise InputError(f"{path} holds several radars. Set `path` to one of its folders: {names}")
    (data,) = found
    config = _Config(data.with_name("config.json"))
    start, shape, dtype = _header(data)
    frames, channels, chirps, samples = shape
    rate_hz = 1 / config.number("frame_repetition_time_s")
    check_frame(data, channels, chirps, samples, rate_hz)
    if (stated := config.number("num_samples_per_chirp")) != samples:
        raise InputError(
            f"{data} has {samples} samples in a chirp, but `num_samples_per_chirp` is {stated:g}"
        )
    frame_bytes = channels * chirps * samples * dtype.itemsize
    if (size := data.stat().st_size - start) < frames * frame_bytes:
        raise InputError(f"{data} is cut short: its size holds {size // frame_bytes} of {frames} frames")
    start_hz = config.number("start_frequency_Hz", "lower_frequency_Hz")
    sweep_hz = abs(config.number("end_frequency_Hz", "upper_frequency_Hz") - start_hz)
    bins = samples if dtype.kind == "c" else samples // 2 + 1

    def decode(raw: bytes) -> Any:
        return np.frombuffer(raw, dtype).reshape(-1, *shape[1:])

    return Capture(data, start, frame_bytes, frames, rate_hz, bins, sweep_hz or None, decode)


def _header(path: Path) -> tuple[int, tuple[int, ...], np.dtype[Any]]:
    formats = np.lib.format
    try:
        with path.open("rb") as file:
            old = formats.read_magic(file) == (1, 0)
            shape, by_column, dtype = (
                formats.read_array_header_1_0 if old else formats.read_array_header_2_0
            )(file)
            start = file.tell()
    except Exception as error:  # numpy raises whatever a broken header leads to
        raise InputError(f"cannot read {path} as a NumPy array: {error}") from error
    if len(shape) != 4 or by_column or dtype.kind not in "iufc":
        raise InputError(
            f"{path} must hold numbers by frame, receiver, chirp and sample, in C order, not {shape} {dtype}"
        )
    return start, shape, dtype


class _Config:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            shape = json.loads(settings_text(path))["device_config"]["fmcw_single_shape"]
            self._settings: dict[str, Any] = dict(shape)
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"cannot read {path} as JSON: {error}") from error
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} lacks `device_config` with `fmcw_single_shape` in it") from error

    def number(self, name: str, older_name: str = "") -> float:
        value: Any = self._settings.get(name, self._settings.get(older_name))
        if type(value) not in (int, float) or not 0 < value < 1e15:
            raise InputError(f"{self._path} lacks a positive number for `{name}`")
        return float(value)
