"""Heart rate and beats from the colour of a face."""

from typing import Literal

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes
from vitalfuse.estimators.rppg.nir import by_brightness

COLOURLESS = 1e-3  # a grey picture's colour changes by less than this share of its brightness


class RgbOptions(PulseOptions):
    method: Literal["default", "yang2023", "rahman2020", "pos", "chrom", "green"] = "default"


class RgbRppg(CameraEstimator):
    """Heart rate and beats from the colour of a face."""

    Options = RgbOptions
    type_name = "rgb_rppg"
    kinds = ("rgb",)

    def separate(self, slopes: Slopes) -> tuple[Floats, Floats]:
        """The plane orthogonal to the skin (Wang et al. 2017), balanced by medians, which ignore bursts."""
        red, green, blue = slopes.skin.T
        first, second = green - blue, green + blue - 2 * red
        sizes = np.median(np.abs([first, second, green])[:, slopes.seen > 0], axis=1)
        if sizes[1] <= COLOURLESS * sizes[2]:
            return by_brightness(green, slopes)
        return -first - second * sizes[0] / sizes[1], np.zeros((len(green), 0))
