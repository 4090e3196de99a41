"""Holding a camera at the picture that its automatic controls had settled on.

Switching them off often brings back the factory's values, and few drivers tell what they had chosen. So the
setting is found again by looking. These are generators, which yield None for each frame that they use up.
"""

import logging
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats

log = logging.getLogger(__name__)

T = TypeVar("T")
Pictures = Iterator[NDArray[Any] | None]  # None while the camera has nothing new

STALE_FRAMES = 4  # a setting shows after this many: some are being exposed, and some wait in the driver
SAME = 1.05  # ratios of what is measured before and after: close enough to stop searching,
CHANGED = 1.25  # worth a warning (Windows has only whole stops, which come within 1.2),
SPOILT = 2.0  # and worse than leaving the camera automatic


def look(pictures: Pictures, skip: int = STALE_FRAMES) -> Generator[None, None, Floats]:
    """Each channel's mean over two frames, as a lamp may light only every second one."""
    means: list[Floats] = []
    while len(means) < skip + 2:
        if (picture := next(pictures)) is not None:
            means.append(np.atleast_3d(picture)[::4, ::4].mean(axis=(0, 1)) + 1)  # + 1: black has a ratio too
        yield None
    return np.mean(means[-2:], axis=0)


def brightness(means: Floats) -> float:
    return float(means.mean())


def warmth(rgb: Floats) -> float:
    return float(rgb[0] / rgb[-1])


def seek(
    settled: Floats,
    measure: Callable[[Floats], float],
    settings: Iterable[T],
    apply: Callable[[T], object],
    pictures: Pictures,
) -> Generator[None, None, float]:
    """Bisect `settings`, along which `measure` rises. `apply` says if one was taken. Returns now / before."""

    def ratio() -> Generator[None, None, float]:
        return measure((yield from look(pictures))) / measure(settled)

    left, now = list(settings), (yield from ratio())
    tried: dict[T, float] = {}
    while left and _off(now) > SAME:
        middle = len(left) // 2
        if not apply(setting := left.pop(middle)):
            continue
        tried[setting] = now = yield from ratio()
        left = left[:middle] if now > 1 else left[middle:]
    if tried and _off(tried[best := min(tried, key=lambda each: _off(tried[each]))]) < _off(now):
        apply(best)
        now = yield from ratio()
    return now


def ladder(low: float, high: float) -> list[int]:
    """Whole numbers from `low` to `high`, about as far apart as can be told."""
    count = 2 + int(math.log(max(high / max(low, 1), 1), SAME))
    return sorted({round(value) for value in np.geomspace(max(low, 1), max(high, 1), count)})


def worth_keeping(camera: str, ratio: float) -> bool:
    """Whether to keep a lock that changed the brightness by this ratio. Warns if it shows."""
    change = f"a fixed exposure makes the picture of {camera} {ratio:.0%} as bright as it was"
    if _off(ratio) > SPOILT:
        log.warning("%s, so it stays automatic. Change the light, or set `exposure`", change)
    elif _off(ratio) > CHANGED:
        log.warning("%s. Change the light, or set `exposure`", change)
    return _off(ratio) <= SPOILT


def _off(ratio: float) -> float:
    return max(ratio, 1 / ratio)
