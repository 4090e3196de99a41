"""Heart rate and beats from a face in near-infrared light."""

from typing import Literal

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.rppg.base import CameraEstimator
from vitalfuse.estimators.rppg.derivatives import Slopes
from vitalfuse.estimators.rppg.views import by_precision, without_motion


class NirOptions(PulseOptions):
    method: Literal["default", "hernandez2019", "ungated", "rahman2020"] = "default"


class NirRppg(CameraEstimator):
    """Heart rate and beats from a face in near-infrared light."""

    Options = NirOptions
    type_name = "nir_rppg"
    kinds = ("nir", "tof")

    def views(self, slopes: Slopes) -> list[Floats]:
        return brightness_views(slopes)

    def plain(self, slopes: Slopes, views: Floats) -> Floats:
        return without_distance(slopes.bright @ slopes.perfusion, slopes, muted=False)


def brightness_views(slopes: Slopes) -> list[Floats]:
    """All skin at once and, since each patch has a shading of its own when the head moves, patch by patch."""
    whole = without_distance(slopes.bright @ slopes.perfusion, slopes)
    if not slopes.shift.size:
        return [whole]
    upper = slopes.perfusion >= slopes.perfusion.max() / 2
    patches = np.column_stack([without_distance(patch, slopes) for patch in slopes.bright.T[upper]])
    return [whole, by_precision(patches, slopes.perfusion[upper])]


def without_distance(skin: Floats, slopes: Slopes, *, muted: bool = True) -> Floats:
    """Blood darkens the skin. So does distance from the lamp, which the face's size gives away."""
    nearer = 2 * slopes.size
    return without_motion(nearer.sum(axis=1) - skin, slopes, slopes.eyes - nearer, muted=muted)
