"""What files and devices share: the range to watch, and frames turned into `iq`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import SensorOptions
from vitalfuse.dsp.ranging import RangeFollower, range_profiles

LIGHT_M_PER_S = 299_792_458.0
LEAKING_BINS = 2  # the transmitter's own leak, which drifts
FARTHEST_M = 100.0  # so that millimetres are noticed


class RangeOptions(SensorOptions):
    range_m: tuple[float, float] | None = None  # left out: whoever moves most, at any range

    @field_validator("range_m")
    @classmethod
    def _near_then_far(cls, span: tuple[float, float] | None) -> tuple[float, float] | None:
        if span and not 0 <= span[0] < span[1] <= FARTHEST_M:
            raise ValueError("give the nearest and the farthest range in metres, such as [0.4, 0.9]")
        return span


class FrontEnd:
    def __init__(
        self, rate_hz: float, bins: int, bandwidth_hz: float | None, range_m: tuple[float, float] | None
    ) -> None:
        """`bandwidth_hz` is what a chirp sweeps while it is sampled."""
        self._rate_hz = rate_hz
        self._watched = _watched(bins, bandwidth_hz, range_m)
        self._follower = RangeFollower(rate_hz)
        self._count = 0

    def samples(self, frames: NDArray[Any]) -> Samples:
        """Take the next frames: (frames, channels, chirps, samples)."""
        # A frame's chirps follow each other so closely that the chest stands still for them.
        echo = self._follower.echo(range_profiles(frames.mean(axis=2))[..., self._watched])
        time_s = (self._count + np.arange(len(frames))) / self._rate_hz
        self._count += len(frames)
        return Samples("iq", time_s, np.column_stack([echo.real, echo.imag]), missing="warming up")


def _watched(bins: int, bandwidth_hz: float | None, range_m: tuple[float, float] | None) -> slice:
    if range_m is None:
        return slice(LEAKING_BINS, bins - 1)
    if bandwidth_hz is None:
        raise InputError("`range_m` needs the chirp's sweep: set `config` or `bandwidth_ghz`")
    bin_m = LIGHT_M_PER_S / (2 * bandwidth_hz)
    first, last = max(1, math.ceil(range_m[0] / bin_m)), min(bins - 1, math.floor(range_m[1] / bin_m))
    if first > last:
        raise InputError(
            f"`range_m` holds no range bin: they are {bin_m:.3f} m apart, up to {(bins - 1) * bin_m:.2f} m"
        )
    return slice(first, last + 1)
