"""Heart rate and beats from a face in a time-of-flight camera."""

from typing import Literal

import numpy as np

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.camera import CameraEstimator


class TofOptions(PulseOptions):
    method: Literal["default", "guo2021", "guo2022", "uncompensated"] = "default"


class TofRppg(CameraEstimator):
    """Heart rate and beats from a face in a time-of-flight camera."""

    Options = TofOptions
    type_name = "tof_rppg"
    kinds = ("tof",)

    def wave(self, samples: Samples) -> Floats:
        return -samples.values[:, 0] * samples.values[:, 1] ** 2
