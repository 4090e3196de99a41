"""A picture of what is being measured, for aiming a camera and for the annotated video."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats, Frame
from vitalfuse.vision.face import SIZE, Face
from vitalfuse.vision.pixels import Pixels, exposed

LONGEST_SIDE = 320
SKIN_RGB = (40, 220, 140)
CHEST_RGB = (70, 160, 255)


def draw(
    frame: Frame,
    face: Face | None,
    regions: Floats | None,
    longest_side: int = LONGEST_SIDE,
    torso: Pixels | None = None,
) -> NDArray[np.uint8]:
    image = next(each for each in (frame.color, frame.infrared, frame.depth_mm) if each is not None)
    height, width = image.shape[:2]
    scale = longest_side / max(height, width)
    step = max(1, math.floor(1 / scale))
    size = (max(1, round(width * scale)), max(1, round(height * scale)))
    picture = cv2.resize(cv2.convertScaleAbs(exposed(image[0:height:step, 0:width:step]), alpha=255), size)
    if picture.ndim == 2:
        picture = cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB)
    if face:
        skin = face.weights[0].reshape(SIZE, SIZE).astype(np.float32)
        tint = cv2.warpAffine(0.45 * skin / max(skin.max(), 1e-9), scale * face.placement[:2], size)
        left, top, across, down = cv2.boundingRect((tint > 0).view(np.uint8))
        box = np.s_[top : top + down, left : left + across]
        picture[box] = picture[box] + tint[box][..., np.newaxis] * (
            np.array(SKIN_RGB, np.float32) - picture[box]
        )
    if torso is not None:  # weights over a coarser copy of the picture
        inside = cv2.resize(torso, size) > 0.5
        outlines, _ = cv2.findContours(inside.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        cv2.drawContours(picture, outlines, -1, CHEST_RGB)
    for left, top, right, bottom in [] if regions is None else np.round(scale * regions).astype(int).tolist():
        cv2.rectangle(picture, (left, top), (right, bottom), CHEST_RGB)
    return picture.astype(np.uint8)
