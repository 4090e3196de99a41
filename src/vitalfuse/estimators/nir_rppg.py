"""Heart rate and beats from a face in near-infrared light."""

from typing import Literal

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.camera import CameraEstimator
from vitalfuse.estimators.slopes import Slopes


class NirOptions(PulseOptions):
    method: Literal["default", "hernandez2019", "ungated", "rahman2020"] = "default"


class NirRppg(CameraEstimator):
    """Heart rate and beats from a face in near-infrared light."""

    Options = NirOptions
    type_name = "nir_rppg"
    kinds = ("nir", "tof")

    def separate(self, slopes: Slopes) -> tuple[Floats, list[Floats]]:
        return by_brightness(slopes, "intensity")


def by_brightness(slopes: Slopes, channel: str) -> tuple[Floats, list[Floats]]:
    """Blood darkens the skin. So does distance from the lamp, which the face's size gives away."""
    (brightness,) = slopes.skin(channel).T
    if not slopes.registered:
        return -brightness, []
    size, eyes = slopes.relative("height_px", f"eyes_{channel}").T
    return 2 * size - brightness, [*slopes.sides(channel), eyes - 2 * size]
