"""Patches of skin, drawn once from landmarks on the registered view of a face."""

import cv2
import numpy as np

from vitalfuse.core.data import Floats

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
RIM = 0.06  # of the view: at the face's outline the least turn mixes in hair and background


def outline(landmarks: Floats, size: int) -> Floats:
    """1 inside the face, less its rim."""
    width = 2 * round(RIM * size) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
    return cv2.erode(_hull(landmarks, size), disc, borderValue=(0.0,))


def patch_weights(landmarks: Floats, size: int) -> Floats:
    """A row of weights over the view's pixels for all skin, then one for each of `PATCHES`."""
    eyes = sum(_hull(landmarks[eye], size) for eye in EYES)
    features = eyes + sum(_hull(landmarks[part], size) for part in (*BROWS, MOUTH, NOSTRILS))
    skin = outline(landmarks, size) * (cv2.dilate(features, None) == 0)
    rows, columns = np.indices((size, size))
    seeds = landmarks[list(SKIN_PATCHES.values())]
    nearest = np.argmin([np.hypot(columns - x, rows - y) for x, y in seeds], axis=0)
    masks = [skin, *(skin * (nearest == index) for index in range(len(seeds))), eyes]
    # Soft edges make a mean less sensitive to what registration leaves over.
    weights = np.array([cv2.GaussianBlur(mask, (0, 0), 1.0).ravel() for mask in masks])
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-6)


def _hull(points: Floats, size: int) -> Floats:
    corners = cv2.convexHull(np.round(points).astype(np.int32))
    return cv2.fillConvexPoly(np.zeros((size, size), np.float32), corners, (1.0,))
