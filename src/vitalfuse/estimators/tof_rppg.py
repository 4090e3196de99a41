"""Heart rate and beats from a face in a time-of-flight camera."""

from typing import Literal

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.camera import CameraEstimator
from vitalfuse.estimators.slopes import Slopes


class TofOptions(PulseOptions):
    method: Literal["default", "guo2021", "guo2022", "uncompensated"] = "default"


class TofRppg(CameraEstimator):
    """Heart rate and beats from a face in a time-of-flight camera."""

    Options = TofOptions
    type_name = "tof_rppg"
    kinds = ("tof",)

    def separate(self, slopes: Slopes) -> tuple[Floats, list[Floats]]:
        brightness, depth = slopes.skin("intensity", "depth_mm").T
        return -brightness - 2 * depth, [depth, *slopes.sides("intensity")]
