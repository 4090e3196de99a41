"""Patches of skin, drawn once from landmarks on the registered view of a face."""

import cv2
import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.vision.pixels import Pixels

# Each patch is the skin that lies nearest to one landmark.
SKIN_PATCHES = {
    "left_forehead": 108,
    "right_forehead": 337,
    "nose": 195,
    "left_cheek": 101,
    "right_cheek": 330,
    "left_jaw": 216,
    "right_jaw": 436,
    "chin": 200,
}
PATCHES = (*SKIN_PATCHES, "eyes")  # the eyes hold the blinks and next to no pulse

EYES = ([226, 30, 27, 56, 243, 22, 24], [446, 260, 257, 286, 463, 252, 254])
BROWS = ([70, 63, 105, 66, 107, 55, 52, 46], [300, 293, 334, 296, 336, 285, 282, 276])
MOUTH = [61, 40, 37, 267, 270, 291, 321, 314, 84, 91]
NOSTRILS = [64, 1, 294, 327, 2, 98]
MESH_TOP = [54, 103, 67, 109, 10, 338, 297, 332, 284]  # halfway up the forehead
FOREHEAD = 0.1  # of the face's height: how much more skin there usually is above that line
DARKEST, BRIGHTEST = 0.45, 2.0  # of the skin's median: beyond lie hair, spectacles and glare
RIM = 0.06  # of the view: at the face's outline the least turn mixes in hair and background


def rigid(landmarks: Floats, size: int) -> Floats:
    """1 where the face keeps its looks, to register on: a blink must not move the patches."""
    return _outline(landmarks, size, RIM / 2) * _clear_of(landmarks, EYES, size)


def _outline(landmarks: Floats, size: int, rim: float) -> Pixels:
    """1 inside the face, less its rim."""
    width = 2 * round(rim * size) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
    forehead = landmarks[MESH_TOP] + FOREHEAD * (landmarks[10] - landmarks[152])
    return cv2.erode(_hull(np.vstack([landmarks, forehead]), size), disc, borderValue=(0.0,))


def patch_weights(landmarks: Floats, grey: Floats) -> Floats:
    """A row of weights over the view's pixels for all skin, then one for each of `PATCHES`."""
    size = len(grey)
    eyes = _hull(landmarks[EYES[0]], size) + _hull(landmarks[EYES[1]], size)
    skin = _outline(landmarks, size, RIM) * _clear_of(landmarks, (*EYES, *BROWS, MOUTH, NOSTRILS), size)
    typical = np.median(grey[skin > 0]) if skin.any() else 0.0
    skin *= (grey >= DARKEST * typical) & (grey <= BRIGHTEST * typical)
    rows, columns = np.indices((size, size))
    seeds = landmarks[list(SKIN_PATCHES.values())]
    nearest = np.argmin([np.hypot(columns - x, rows - y) for x, y in seeds], axis=0)
    masks = [skin, *(skin * (nearest == index) for index in range(len(seeds))), eyes]
    # Soft edges make a mean less sensitive to what registration leaves over.
    weights = np.array([cv2.GaussianBlur(mask, (0, 0), 1.5).ravel() for mask in masks])
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-6)


def _clear_of(landmarks: Floats, parts: tuple[list[int], ...], size: int) -> Pixels:
    covered = np.sum([_hull(landmarks[part], size) for part in parts], axis=0)
    return cv2.dilate(covered, np.ones((3, 3), np.uint8)) == 0


def _hull(points: Floats, size: int) -> Pixels:
    corners = cv2.convexHull(np.round(points).astype(np.int32))
    return cv2.fillConvexPoly(np.zeros((size, size), np.float32), corners, (1.0,))
