"""Infrared cameras whose lamp is on in every second frame."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from vitalfuse.core.data import Frame, Image

PROBED_FRAMES = 10
LEAST_CONTRAST = 0.05  # between lit and unlit; noise and motion change a frame's mean far less


def alternates(pictures: Sequence[Image]) -> bool:
    levels = np.array([_level(picture) for picture in pictures])
    steps = np.diff(levels)
    strong = np.abs(steps) > LEAST_CONTRAST * levels.mean()
    return len(pictures) == PROBED_FRAMES and bool(strong.all() and (steps[1:] * steps[:-1] < 0).all())


def lamp_only(frames: Iterable[Frame]) -> Iterator[Frame]:
    """Each lit frame less the unlit one before it, which leaves out daylight and street lamps.

    A frame is lit if it is brighter than both its neighbours, so a lost frame cannot swap the two.
    """
    recent: deque[tuple[Frame, Image, float]] = deque(maxlen=3)
    for frame in frames:
        assert frame.infrared is not None
        recent.append((frame, frame.infrared, _level(frame.infrared)))
        if len(recent) == 3:
            (_, unlit, before), (middle, lit, level), (_, _, after) = recent
            if level > (1 + LEAST_CONTRAST / 2) * max(before, after):
                yield replace(middle, infrared=cv2.subtract(lit[:, :], unlit[:, :]))


def _level(picture: Image) -> float:
    return float(picture[::4, ::4].mean())
