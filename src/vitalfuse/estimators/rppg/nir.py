"""Heart rate and beats from a face in near-infrared light."""

from typing import Literal

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes


class NirOptions(PulseOptions):
    method: Literal["default", "hernandez2019", "ungated", "rahman2020"] = "default"


class NirRppg(CameraEstimator):
    """Heart rate and beats from a face in near-infrared light."""

    Options = NirOptions
    type_name = "nir_rppg"
    kinds = ("nir", "tof")

    def separate(self, slopes: Slopes) -> tuple[Floats, Floats]:
        return by_brightness(slopes.skin[:, 0], slopes)


def by_brightness(skin: Floats, slopes: Slopes) -> tuple[Floats, Floats]:
    """Blood darkens the skin. So does distance from the lamp, which the face's size gives away."""
    nearer = 2 * slopes.size
    return nearer.sum(axis=1) - skin, slopes.eyes - nearer
