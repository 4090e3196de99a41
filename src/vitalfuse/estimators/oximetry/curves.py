"""The two kinds of calibration curve, and their file."""

import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError

from vitalfuse.core.errors import InputError
from vitalfuse.core.options import Options

UNTESTED_SD = 8.0  # points of SpO2: the error assumed of a calibration that does not state its own
LARGEST_FILE = 10_000  # bytes; ours have about 200


class RatioCurve(Options):
    """SpO2 = a − b · the ratio of ratios."""

    model: Literal["ratio"] = "ratio"
    a: float
    b: float
    residual_sd: float = Field(default=UNTESTED_SD, gt=0)


class LevelCurve(Options):
    """SpO2 = its value at the start + weights · the change of log R, G and B since."""

    model: Literal["levels"] = "levels"
    start_spo2: float = Field(ge=50, le=100)
    weights: tuple[float, float, float]
    residual_sd: float = Field(default=UNTESTED_SD, gt=0)


Curve = RatioCurve | LevelCurve


def load_curve(path: Path) -> Curve:
    try:
        if path.stat().st_size > LARGEST_FILE:
            fault = "it is far too large"
        else:
            text = path.read_bytes()
            text = text.decode(json.detect_encoding(text)).encode()  # as an editor may have saved it
            return TypeAdapter(Annotated[Curve, Field(discriminator="model")]).validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        fault = ": ".join([*map(str, first["loc"][1:2]), first["msg"]])
        if first["type"] == "union_tag_not_found":
            fault = "it names no `model`"
    except (OSError, UnicodeError) as error:
        fault = str(error)
    raise InputError(f"{path} is not an SpO2 calibration ({fault}); `vitalfuse calibrate --out` writes one")
