"""The base of every plugin's options, as a rig file gives them."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _existing(value: Any, info: ValidationInfo) -> Path:
    text = str(value)
    if not text.isprintable():
        raise ValueError(f"{text!r} has a backslash inside double quotes; use single quotes or /")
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


class CameraOptions(SensorOptions):
    """Which person to measure. Left out: the nearest, or without depth the largest."""

    depth_range_mm: tuple[float, float] | None = None
    region: tuple[float, float, float, float] | None = None  # left, top, right, bottom, from 0 to 1


class EstimatorOptions(Options):
    sensor: str
    fuse: bool = True


class PulseOptions(EstimatorOptions):
    """For estimators that can use an accelerometer against vibration."""

    motion: str | None = None
