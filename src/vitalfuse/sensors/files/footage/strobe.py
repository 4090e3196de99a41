"""Infrared cameras whose lamp is on in every second frame."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from vitalfuse.core.data import Frame, Image
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.footage.stills import read_picture

PROBED_FRAMES = 20
LEAST_FRAMES = 10
LEAST_CONTRAST = 0.05  # between lit and unlit; noise and motion change a frame's mean far less
LEAST_TURNS = 0.75  # the share of frames that must take their turn: a lost one spoils two


def alternates(files: Sequence[Path]) -> bool:
    """Judged on pictures from the middle of the series."""
    levels = []
    for file in files[max(len(files) - PROBED_FRAMES, 0) // 2 :][:PROBED_FRAMES]:
        with suppress(InputError):
            levels.append(_level(read_picture(file, grey=True)))
    if len(levels) < LEAST_FRAMES:
        return False
    steps = np.diff(levels)
    signs = np.sign(steps) * (np.abs(steps) > LEAST_CONTRAST * np.mean(levels))
    return bool(np.mean(signs[1:] * signs[:-1] < 0) >= LEAST_TURNS)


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
