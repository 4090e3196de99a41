"""Heart rate and beats from the colour of a face."""

from typing import Literal

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.camera import CameraEstimator
from vitalfuse.estimators.slopes import Slopes


class RgbOptions(PulseOptions):
    method: Literal["default", "yang2023", "rahman2020", "pos", "chrom", "green"] = "default"


class RgbRppg(CameraEstimator):
    """Heart rate and beats from the colour of a face."""

    Options = RgbOptions
    type_name = "rgb_rppg"
    kinds = ("rgb",)

    def separate(self, slopes: Slopes) -> tuple[Floats, list[Floats]]:
        colours = slopes.skin("r", "g", "b")
        return -colours @ projection(colours, slopes.present), slopes.sides("g")


PULSE_RGB = np.array([0.43, 1.0, 0.69])
LOADING = 0.01


def projection(colours: Floats, present: Floats) -> Floats:
    covariance = colours.T @ colours
    weights = np.linalg.solve(covariance + (LOADING * np.trace(covariance) + 1e-30) * np.eye(3), PULSE_RGB)
    return weights / (weights @ PULSE_RGB)
