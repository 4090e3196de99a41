"""Heart rate and beats from the colour of a face."""

from typing import ClassVar, Literal

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.pulse.candidates import TINY
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes
from vitalfuse.estimators.rppg.nir import brightness_views
from vitalfuse.estimators.rppg.views import by_precision, least_variance, local_mean, without_motion

COLOURLESS = 1e-3  # a grey picture's colour changes by less than this share of its brightness
BLOOD = np.array([0.43, 1.0, 0.69])  # a pulse in red, green and blue (de Haan and van Leest 2014)
LOADING = 0.003


class RgbOptions(PulseOptions):
    method: Literal["default", "yang2023", "rahman2020", "pos", "chrom", "green"] = "default"


class RgbRppg(CameraEstimator):
    """Heart rate and beats from the colour of a face."""

    Options: ClassVar[type[PulseOptions]] = RgbOptions
    type_name = "rgb_rppg"
    kinds = ("rgb",)

    def views(self, slopes: Slopes) -> list[Floats]:
        """Colour survives motion, and brightness survives noise and compression, which spoil colour first."""
        skin, (red, green, blue) = slopes.skin, slopes.patches.transpose(1, 0, 2)
        if np.abs(skin[:, 1] - skin[:, 0]).sum() <= COLOURLESS * np.abs(skin[:, 1]).sum():
            return brightness_views(slopes)
        pos = _balanced(green - blue, green + blue - 2 * red)
        chrom = _balanced(2 * green - 3 * red, 1.5 * red + green - 1.5 * blue)
        return [
            -least_variance(skin, BLOOD, LOADING),
            -by_precision(green, slopes.perfusion, 0.5),
            -by_precision(pos, slopes.perfusion),
            -without_motion(by_precision(chrom, slopes.perfusion), slopes),
        ]


def _balanced(first: Floats, second: Floats) -> Floats:
    """The sum of two projections at equal loudness, which cancels what they hold in opposite phase."""
    return first + second * np.sqrt(np.abs(local_mean(first**2)) / (np.abs(local_mean(second**2)) + TINY))
