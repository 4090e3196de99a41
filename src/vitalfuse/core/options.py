"""The base of every plugin's options, as a rig file gives them."""

import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _existing(value: Any, info: ValidationInfo) -> Path:
    text = str(value)
    if any(unicodedata.category(char) == "Cc" for char in text):
        raise ValueError(
            f"{text!r} has a control character. For a backslash in a rig, use single quotes or /"
        )
    folder = Path((info.context or {}).get("folder", "."))
    # A rig written on Windows must open everywhere.
    for spelling in (text, text.replace("\\", "/")):
        path = (folder / Path(spelling).expanduser()).absolute()
        if path.exists():
            return path
    raise ValueError(f"no such file: {path}")


# A file or folder that must exist, relative to the rig file.
InputPath = Annotated[Path, BeforeValidator(_existing)]


class SensorOptions(Options):
    offset_s: float = Field(default=0.0, ge=-86_400, le=86_400)

    @property
    def gives_frames(self) -> bool:
        return False


class CameraOptions(SensorOptions):
    """Which person to measure. Left out: the nearest, or without depth the largest."""

    depth_range_mm: tuple[float, float] | None = None
    region: tuple[float, float, float, float] | None = None  # left, top, right, bottom, from 0 to 1
    whole_picture: bool = False  # all of it is skin, as on a fingertip: no face is looked for

    @property
    def gives_frames(self) -> bool:
        return True

    @field_validator("depth_range_mm")
    @classmethod
    def _near_then_far(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and not (0 <= span[0] < span[1] and span[1] >= 50):
            raise ValueError("give the nearest and the farthest depth in millimetres, such as [400, 700]")
        return span

    @field_validator("region")
    @classmethod
    def _shares_of_the_picture(cls, box: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if box and not (0 <= box[0] < box[2] <= 1 and 0 <= box[1] < box[3] <= 1):
            raise ValueError("give left, top, right and bottom from 0 to 1, such as [0, 0, 0.5, 1]")
        return box


class EstimatorOptions(Options):
    sensor: str
    fuse: bool = True


class PulseOptions(EstimatorOptions):
    """For estimators that can use an accelerometer against vibration."""

    motion: str | None = None
