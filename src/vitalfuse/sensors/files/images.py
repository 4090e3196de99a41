"""Frames from a folder of pictures."""

import logging
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from decimal import Decimal
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Floats, Frame, Image
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions, InputPath
from vitalfuse.sensors.files.footage import strobe
from vitalfuse.sensors.files.footage.ahead import ahead
from vitalfuse.sensors.files.footage.decoded import looks_grey
from vitalfuse.sensors.files.footage.stills import list_pictures, name_numbers, read_picture, resized
from vitalfuse.sensors.files.limits import MAX_FRAME_RATE_HZ
from vitalfuse.sensors.files.time import units
from vitalfuse.sensors.files.time.column import read_times
from vitalfuse.sensors.files.time.repair import Block, TimeRepair

log = logging.getLogger(__name__)

MAX_RESIZE = 4  # crops of a face follow its size; a picture further from the rest is a stray


class ImagesOptions(CameraOptions):
    path: InputPath
    pattern: str = Field(default="*", min_length=1)
    kind: Literal["rgb", "nir", "tof"] | None = None
    depth_path: InputPath | None = None
    rate_hz: float | None = Field(default=None, ge=1, le=MAX_FRAME_RATE_HZ)
    timestamps: InputPath | None = None
    time_unit: units.TimeUnit | None = None
    relative: bool = False
    alternating: bool | Literal["auto"] = "auto"

    @model_validator(mode="after")
    def _fitting(self) -> Self:
        if self.rate_hz and self.timestamps:
            raise ValueError("give `rate_hz` or `timestamps`, not both")
        if self.kind == "tof" and not self.depth_path:
            raise ValueError("kind tof needs a `depth_path`")
        return self


class ImagesSensor(Sensor):
    """A folder of pictures, one for each frame, with an optional folder of depth maps."""

    Options = ImagesOptions
    options: ImagesOptions

    def __init__(self, options: ImagesOptions) -> None:
        super().__init__(options)
        self._files = list_pictures(options.path, options.pattern)
        if len(self._files) < 2:
            raise InputError(f"{options.path} holds only one picture of a series")
        self._time_s, self._start_s = self._times()
        self._depths = self._depth_files(options.depth_path) if options.depth_path else None
        picture = self._sample()
        self._size = picture.shape[:2]
        self._kind = options.kind or (
            "rgb" if looks_grey(picture) is False else "tof" if self._depths else "nir"
        )
        if self._kind == "rgb" and len(picture.shape) == 2:
            raise InputError(f"the pictures in {options.path} have no colour. Use `kind: nir`")
        if self._kind == "rgb" and options.alternating is True:
            raise InputError("`alternating` is for infrared pictures")

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self._kind, "chest") if self._depths else (self._kind,)

    def duration_s(self) -> float:
        return float(np.median(np.diff(self._time_s))) * len(self._files)

    def read(self) -> Iterator[Frame]:
        with closing(ahead(self._frames())) as frames:
            yield from strobe.lamp_only(frames) if self._alternates() else frames

    def _frames(self) -> Generator[Frame, None, None]:
        files, numbers = self._files, np.arange(len(self._files))
        repair = TimeRepair(lambda index: str(files[index]), self.duration_s() / len(files))
        broken: list[InputError] = []
        for block in repair.ordered([Block(numbers, self._time_s, numbers)]):
            if self._start_s is not None and not self.options.relative:
                self.epoch_s = self._start_s + repair.origin_s
            for index, time_s in zip(block.places.tolist(), block.time_s.tolist(), strict=True):
                try:
                    yield self._frame(index, time_s)
                except InputError as error:
                    broken.append(error)
                self.dropped = repair.dropped + len(broken)
                if len(broken) > min(10 + index / 2, len(files) / 2):
                    raise broken[0]
        if broken:
            log.warning("%s. Pictures left out: %d of %d", broken[0], len(broken), len(files))

    def _frame(self, index: int, time_s: float) -> Frame:
        file, is_color = self._files[index], self._kind == "rgb"
        picture = read_picture(file, grey=not is_color)
        size = picture.shape[:2]
        scales = np.divide(size, self._size)
        if is_color != (len(picture.shape) == 3) or max(*scales, *1 / scales) > MAX_RESIZE:
            raise InputError(f"{file} has the shape {picture.shape}, not {self._size + (3,) * is_color}")
        picture = resized(picture, self._size)
        depth = resized(_depth(self._depths[index], size), self._size, blend=False) if self._depths else None
        return Frame(time_s, picture, None, depth) if is_color else Frame(time_s, None, picture, depth)

    def _sample(self) -> Image:
        """A picture from the middle, since a camera's first ones may be black and its last cut off."""
        with suppress(InputError):
            return read_picture(self._files[len(self._files) // 2])
        return read_picture(self._files[0])

    def _alternates(self) -> bool:
        if self._kind == "rgb" or self.options.alternating != "auto":
            return self.options.alternating is True
        if found := strobe.alternates(self._files):
            log.warning("%s: lit and unlit pictures alternate; using their difference", self.options.path)
        return found

    def _times(self) -> tuple[Floats, float | None]:
        """Each file's time, and the absolute time that they count from."""
        options, count = self.options, len(self._files)
        if options.timestamps:
            time_s, start_s = read_times(options.timestamps, options.time_unit)
            if len(time_s) != count:
                raise InputError(f"{options.timestamps} has {len(time_s)} times for {count} pictures")
            return time_s, start_s
        numbers = name_numbers(self._files) or [Decimal(0)] * count
        if options.rate_hz:
            return _frame_numbers(numbers) / options.rate_hz, None
        self._files = [file for _, file in sorted(zip(numbers, self._files, strict=True))]
        middle = sorted(numbers)[count // 2]
        offsets = np.array([float(number - middle) for number in sorted(numbers)])
        step = float(np.median(np.diff(offsets)))
        unit_s = (
            units.UNITS_S[options.time_unit] if options.time_unit else units.epoch_unit_s(float(middle), step)
        )
        if not unit_s or not 1 / MAX_FRAME_RATE_HZ <= step * unit_s <= 1:
            raise InputError(
                f"the names in {options.path}, such as {self._files[0].name}, give no usable times. "
                "Set `rate_hz`, a `timestamps` file, or the `time_unit` of the names"
            )
        middle_s = float(middle) * unit_s
        return offsets * unit_s, middle_s if units.is_epoch(middle_s) else None

    def _depth_files(self, folder: Path) -> list[Path | None]:
        """For each picture, the depth map with the nearest number in its name, or else the same place."""
        files = list_pictures(folder)
        ours, theirs = (
            np.array(name_numbers(group) or [Decimal(0)], float) for group in (self._files, files)
        )
        order = np.argsort(theirs)
        nearest = order[np.interp(ours, theirs[order], np.arange(len(theirs))).round().astype(int)]
        near = np.abs(theirs[nearest] - ours) <= np.median(np.diff(ours, append=ours[-1])) / 2
        if len(files) == len(self._files) and not (near.mean() > 0.5 and np.ptp(ours - theirs) > 0):
            return list(files)
        if not near.any() or len(ours) != len(self._files):
            raise InputError(f"the {len(files)} depth maps in {folder} do not match the pictures' names")
        return [files[index] if found else None for index, found in zip(nearest, near, strict=True)]


def _depth(file: Path | None, size: tuple[int, ...]) -> Image:
    depth = read_picture(file, grey=True)[:, :] if file else np.zeros(size, np.uint16)
    if depth.shape != size:
        raise InputError(f"{file} has the shape {depth.shape}, not {size}")
    if depth.dtype != np.uint16:
        raise InputError(f"{file} must be 16-bit grey, in mm")
    return depth


def _frame_numbers(numbers: list[Decimal]) -> Floats:
    """Where the names count frames, a missing number is a gap."""
    steps = np.diff(np.array(numbers, float))
    counted = steps.min() == np.median(steps) == 1
    return np.concatenate([[0], np.cumsum(steps)]) if counted else np.arange(len(numbers), dtype=float)
