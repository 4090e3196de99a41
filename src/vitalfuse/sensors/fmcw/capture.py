"""A file of raw frames, whoever made the radar."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.errors import InputError

BLOCK_BYTES = 1 << 21
MAX_FRAME_BYTES = 1 << 26
MAX_SETTINGS_BYTES = 1 << 20
SAMPLES = (8, 8192)  # in a chirp
MAX_CHANNELS = 64
LARGEST_SAMPLE = 1e12  # its power still fits single precision
RATES_HZ = (1.0, 2000.0)


@dataclass(frozen=True, eq=False)
class Capture:
    path: Path
    start: int  # the first frame's first byte
    frame_bytes: int
    frames: int
    rate_hz: float
    bins: int
    bandwidth_hz: float | None
    decode: Callable[[bytes], NDArray[Any]]  # whole frames to (frames, channels, chirps, samples)
    doubts: tuple[str, ...] = ()  # about its settings

    def blocks(self) -> Iterator[NDArray[Any]]:
        step = max(1, min(BLOCK_BYTES // self.frame_bytes, round(10 * self.rate_hz)))
        with self.path.open("rb") as file:
            file.seek(self.start)
            for first in range(0, self.frames, step):
                size = min(step, self.frames - first) * self.frame_bytes
                if len(raw := file.read(size)) < size:
                    raise InputError(f"{self.path} was cut short while it was read")
                frames = self.decode(raw)
                if not float(np.abs(frames).max()) < LARGEST_SAMPLE:
                    raise InputError(f"{self.path} holds a sample that is not a number, or far too large")
                yield frames


def check_frame(path: Path, channels: int, chirps: int, samples: int, rate_hz: float) -> None:
    for name, value, (low, high) in (
        ("samples in a chirp", samples, SAMPLES),
        ("receivers times transmitters", channels, (1, MAX_CHANNELS)),
        ("chirps in a frame", chirps, (1, MAX_FRAME_BYTES // (4 * max(1, channels * samples)))),
        ("frames a second", rate_hz, RATES_HZ),
    ):
        if not low <= value <= high:
            raise InputError(f"{path}: {value:g} {name} is outside the limits of {low:g} to {high:g}")


def settings_text(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"the radar's settings are missing: {path}")
    if path.stat().st_size > MAX_SETTINGS_BYTES:
        raise InputError(f"{path} is too large to be a radar's settings")
    raw = path.read_bytes()
    return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
