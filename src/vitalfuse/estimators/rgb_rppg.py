"""Heart rate and beats from the colour of a face."""

from typing import Literal

import numpy as np

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.camera import CameraEstimator


class RgbOptions(PulseOptions):
    method: Literal["default", "yang2023", "rahman2020", "pos", "chrom", "green"] = "default"


class RgbRppg(CameraEstimator):
    """Heart rate and beats from the colour of a face."""

    Options = RgbOptions
    type_name = "rgb_rppg"
    kinds = ("rgb",)

    def wave(self, samples: Samples) -> Floats:
        return np.log(np.maximum(samples.values[:, :3], 1e-6)) @ np.array([0.5, -1, 0.5])
