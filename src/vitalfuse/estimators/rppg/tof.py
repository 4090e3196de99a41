"""Heart rate and beats from a face in a time-of-flight camera."""

from typing import Literal

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes
from vitalfuse.estimators.rppg.nir import without_distance
from vitalfuse.estimators.rppg.views import by_precision, without_motion


class TofOptions(PulseOptions):
    method: Literal["default", "guo2021", "guo2022", "uncompensated", "uncompensated2022"] = "default"


class TofRppg(CameraEstimator):
    """Heart rate and beats from a face in a time-of-flight camera."""

    Options = TofOptions
    type_name = "tof_rppg"
    kinds = ("tof",)

    def views(self, slopes: Slopes) -> list[Floats]:
        """Amplitude falls with the square of the depth. Regression corrects for a camera that differs."""
        brightness, depth = slopes.patches.transpose(1, 0, 2)
        compensated = -brightness - 2 * depth
        whole = without_motion(compensated @ slopes.perfusion, slopes, slopes.skin[:, 1:])
        if not slopes.shift.size:
            return [whole]
        return [
            whole,
            by_precision(compensated, slopes.perfusion),
            without_distance(slopes.skin[:, 0], slopes),
        ]

    def plain(self, slopes: Slopes, views: Floats) -> Floats:
        return without_motion(-slopes.skin @ [1.0, 2.0], slopes, slopes.skin[:, 1:], muted=False)
