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
        (brightness,) = slopes.skin("intensity").T
        if not slopes.registered:
            return -brightness, []
        nearer = 2 * slopes.relative("height_px")[:, 0]
        (eyes,) = slopes.blinks(self.kind)
        return nearer - brightness, [*slopes.sides("intensity"), eyes - nearer]
