"""Heart rate and beats from a face in near-infrared light."""

from typing import Literal

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes
from vitalfuse.estimators.rppg.views import by_precision, without_motion


class NirOptions(PulseOptions):
    method: Literal["default", "hernandez2019", "ungated", "rahman2020"] = "default"


class NirRppg(CameraEstimator):
    """Heart rate and beats from a face in near-infrared light."""

    Options = NirOptions
    type_name = "nir_rppg"
    kinds = ("nir", "tof")

    def views(self, slopes: Slopes) -> list[Floats]:
        return brightness_views(slopes)


def brightness_views(slopes: Slopes) -> list[Floats]:
    """Blood darkens the skin. So does distance from the lamp, which the face's size gives away."""
    nearer = 2 * slopes.size
    skin, calmest = slopes.bright @ slopes.perfusion, by_precision(slopes.bright, slopes.perfusion)
    return [
        without_motion(nearer.sum(axis=1) - skin, slopes, slopes.eyes - nearer),
        without_motion(-calmest, slopes),
        -calmest,
    ]
