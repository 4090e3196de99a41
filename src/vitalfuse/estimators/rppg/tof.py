"""Heart rate and beats from a face in a time-of-flight camera."""

from typing import Literal

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes


class TofOptions(PulseOptions):
    method: Literal["default", "guo2021", "guo2022", "uncompensated", "uncompensated2022"] = "default"


class TofRppg(CameraEstimator):
    """Heart rate and beats from a face in a time-of-flight camera."""

    Options = TofOptions
    type_name = "tof_rppg"
    kinds = ("tof",)

    def separate(self, slopes: Slopes) -> tuple[Floats, Floats]:
        """Amplitude falls with the square of the depth. Regression corrects for a camera that differs."""
        brightness, depth = slopes.skin.T
        return -brightness - 2 * depth, slopes.skin[:, 1:]
