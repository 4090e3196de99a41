"""Heart rate and beats from a face in near-infrared light."""

from typing import Literal

import numpy as np

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.camera import CameraEstimator


class NirOptions(PulseOptions):
    method: Literal["default", "hernandez2019", "ungated", "rahman2020"] = "default"


class NirRppg(CameraEstimator):
    """Heart rate and beats from a face in near-infrared light."""

    Options = NirOptions
    type_name = "nir_rppg"
    kinds = ("nir", "tof")

    def wave(self, samples: Samples) -> Floats:
        return -samples.values[:, 0]
