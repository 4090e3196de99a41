"""A sensor whose data the user's own program hands in."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import field_validator

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import COLUMNS, Frame, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions

# The images that each kind of trace is made from.
NEEDS = {"rgb": ("color",), "nir": ("infrared",), "tof": ("infrared", "depth_mm"), "chest": ("depth_mm",)}


class PushOptions(CameraOptions):
    kind: str | list[str]

    @field_validator("kind")
    @classmethod
    def _not_empty(cls, kind: str | list[str]) -> str | list[str]:
        if not kind:
            raise ValueError(f"name at least one of: {', '.join(COLUMNS)}")
        return kind


class PushSensor(Sensor):
    """Frames or samples from your own capture loop, through `vitalfuse.Pipeline`."""

    Options = PushOptions
    options: PushOptions

    @property
    def kinds(self) -> tuple[str, ...]:
        kind = self.options.kind
        return (kind,) if isinstance(kind, str) else tuple(kind)

    def read(self) -> Iterator[Samples]:
        raise InputError("a `push` sensor gets its data from a program: use vitalfuse.Pipeline")

    def samples(self, time_s: ArrayLike, values: ArrayLike, kind: str | None) -> Samples:
        """Checked copies, since a capture loop reuses its arrays."""
        if kind not in self.kinds and (kind is not None or len(self.kinds) > 1):
            raise InputError(f"`kind` must be one of: {', '.join(self.kinds)}")
        kind = kind or self.kinds[0]
        times, rows = np.atleast_1d(_numbers("time_s", time_s)), _numbers("values", values)
        if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) < 0).any():
            raise InputError("time_s must be one time, or a list of finite times that rise")
        given = rows.shape
        if rows.ndim < 2:
            rows = rows.reshape((1, -1) if len(times) == 1 else (-1, 1))
        columns = COLUMNS.get(kind, tuple(f"column{n}" for n in range(rows.shape[1])))
        if kind == "chest" and rows.shape[1] == 2:
            columns = (*columns, "body_mm")
        if rows.shape != (len(times), len(columns)) and (len(times) or rows.size):
            raise InputError(
                f"{kind} values need the shape {(len(times), len(columns))}, a row of "
                f"({', '.join(columns)}) for each time, not {given}"
            )
        return Samples(kind, times, np.where(np.isfinite(rows), rows, np.nan), columns)

    def frame(self, time_s: float, **given: ArrayLike | None) -> Frame:
        images = {name: _image(name, image) for name, image in given.items() if image is not None}
        for kind in self.kinds:
            if kind not in NEEDS:
                raise InputError(f"{kind} does not come from frames; use push_samples")
            if not images.keys() >= set(NEEDS[kind]):
                raise InputError(f"a frame of kind {kind} needs {' and '.join(NEEDS[kind])}")
        if len(sizes := {image.shape[:2] for image in images.values()}) > 1:
            raise InputError(f"the images of a frame must be aligned and of one size, not {sorted(sizes)}")
        return Frame(
            checked_time(time_s), images.get("color"), images.get("infrared"), images.get("depth_mm")
        )


def checked_time(time_s: Any) -> float:
    time = _numbers("time_s", time_s)
    if time.ndim or not math.isfinite(time):
        raise InputError(f"time_s must be a finite number of seconds, not {time_s!r:.40}")
    return float(time)


def _numbers(name: str, given: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths") from error
    if array.dtype.kind not in "iuf":
        hint = ". Give I and Q as two columns" if array.dtype.kind == "c" else ""
        raise InputError(f"{name} must be real numbers, not {array.dtype}{hint}")
    return array.astype(float)


def _image(name: str, given: ArrayLike) -> NDArray[Any]:
    image = np.asarray(given)
    shape, depth = ("(height, width, 3)", (3,)) if name == "color" else ("(height, width)", ())
    if image.ndim < 2 or image.shape[2:] != depth or not image.size:
        raise InputError(f"{name} needs the shape {shape}, not {image.shape}")
    if name == "depth_mm" and image.dtype.kind in "iuf":
        return np.where((image > 0) & (image < 2**16), image, 0)
    if image.dtype not in (np.uint8, np.uint16):
        raise InputError(f"{name} must be uint8 or uint16, not {image.dtype}")
    return image.copy()
