"""Frames to trace, and tracing them."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from vitalfuse.core.data import Frame
from vitalfuse.core.options import CameraOptions
from vitalfuse.simulation import Camera, Person, Scene, frames
from vitalfuse.vision.paper_regions import Cheek, NoseCheeks, Quarters, SkinBox
from vitalfuse.vision.tracer import Tracer

PAPER_REGIONS = (NoseCheeks, Cheek, Quarters, SkinBox)
DRIVER = Person(x_mm=-130)
PASSENGER = Person(x_mm=300, y_mm=-130, distance_mm=950)


def filmed(scene, camera):
    return (Frame(**vars(shot)) for shot in frames(scene, camera))


@cache
def still(kind, people=(DRIVER,), width=320, height=240):
    return next(filmed(Scene(duration_s=1, people=people, sway_mm=0), Camera(kind, width, height, 10)))


def film(*shots):
    """Frames at 10 a second, from pairs of a frame and how many seconds it is shown."""
    shown = [frame for frame, seconds in shots for _ in range(round(10 * seconds))]
    return [replace(frame, time_s=index / 10) for index, frame in enumerate(shown)]


def shifted(image, x_px, y_px):
    matrix = np.array([[1, 0, x_px], [0, 1, y_px]], float)
    return cv2.warpAffine(image, matrix, image.shape[1::-1], flags=cv2.INTER_LANCZOS4)


def trace(shots, *kinds, extras=frozenset(), **options):
    """One `Samples` for each kind, with the last row's `missing`."""
    tracer = Tracer(CameraOptions(**options), kinds, extras)
    found = [row for shot in shots for row in tracer.process(shot)]
    return [
        replace(
            rows[-1],
            time_s=np.concatenate([row.time_s for row in rows]),
            values=np.concatenate([row.values for row in rows]),
        )
        for rows in ([row for row in found if row.kind == kind] for kind in kinds)
    ]
