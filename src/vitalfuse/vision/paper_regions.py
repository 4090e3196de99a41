"""The regions and image steps of the published methods. Each is measured only when a method asks for it."""

from abc import abstractmethod
from typing import Any, ClassVar

import cv2
import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.contracts import Trace
from vitalfuse.core.data import COLUMNS, FaceView, Floats, Image
from vitalfuse.vision.deblur import deblurred

Region = tuple[slice, slice]

POINTS = 48  # along a side of a quadrilateral
MOST_PIXELS = 240  # along a side of a crop; a larger one is thinned out
ALONG, ACROSS = (np.indices((POINTS, POINTS)) + 0.5) / POINTS
# How much each corner of a quadrilateral counts at each point of a grid over it.
CORNER_WEIGHTS = np.dstack(
    [(1 - ALONG) * (1 - ACROSS), (1 - ALONG) * ACROSS, ALONG * ACROSS, ALONG * (1 - ACROSS)]
)


class _Regions(Trace):
    regions: ClassVar[tuple[str, ...]]

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.columns = tuple(f"{region}_{channel}" for region in self.regions for channel in COLUMNS[kind])

    def measure(self, face: FaceView) -> Floats:
        means = self._means(face.image, face.depth_mm, face.landmarks)
        return np.full(len(self.columns), np.nan) if means is None else means

    @abstractmethod
    def _means(self, image: Image, depth_mm: Image | None, landmarks: Floats) -> Floats | None: ...


class _Quadrilateral(_Regions):
    kinds: ClassVar[tuple[str, ...]] = ("nir", "tof")
    corners: ClassVar[list[int]]

    def _means(self, image: Image, depth_mm: Image | None, landmarks: Floats) -> Floats | None:
        region, corners = _around(landmarks[self.corners], image)
        intensity = _sampled(image[region], corners)
        if self.kind == "nir":
            return np.array([intensity.mean()])
        if depth_mm is None:
            return None
        depth = depth_mm[region]
        valid = _sampled(depth > 0, corners) > 0.999  # no invalid pixel has entered the interpolation
        if valid.mean() < 0.2:
            return None
        return np.array([intensity[valid].mean(), _sampled(depth, corners)[valid].mean()])


class NoseCheeks(_Quadrilateral):
    """Guo et al. 2021: a band across the nose and both cheeks."""

    regions = ("nose_cheeks",)
    corners: ClassVar = [117, 346, 425, 205]


class CheekNose(_Quadrilateral):
    """Guo et al. 2022: the subject's right cheek and the nose."""

    kinds = ("tof",)
    regions = ("cheek_nose",)
    corners: ClassVar = [117, 248, 275, 205]


class Cheek(_Quadrilateral):
    """Hernandez-Ortega et al. 2019: the subject's left cheek."""

    regions = ("cheek_left",)  # "left_cheek" is one of the default method's patches
    corners: ClassVar = [346, 349, 423, 411]


class Quarters(_Regions):
    """Rahman et al. 2020: four regions between the nose and the jaw line, deblurred. NaN if turned away."""

    kinds = ("rgb", "nir")
    regions = ("quarter1", "quarter2", "quarter3", "quarter4")

    # The paper's 66-point landmarks on the face mesh. Read backwards, the list is its own mirror image.
    CORNERS = np.array([[234, 58, 1, 168], [58, 136, 152, 1], [288, 365, 152, 1], [454, 288, 1, 168]])
    TURNED_AWAY = 0.5  # of the area of its mirror image
    EXPOSURE = 0.5  # of the time between frames, as is usual in video

    _centre: Floats | None = None

    def _means(self, image: Image, depth_mm: Image | None, landmarks: Floats) -> Floats | None:
        region, quarters = _around(landmarks[self.CORNERS], image)
        centre = landmarks.mean(axis=0)
        moved_px = np.zeros(2) if self._centre is None else centre - self._centre
        self._centre = centre
        sharp = deblurred(image[region], moved_px * self.EXPOSURE / region[0].step)
        means = np.array([np.atleast_1d(_sampled(sharp, corners).mean(axis=(0, 1))) for corners in quarters])
        areas = np.array([cv2.contourArea(corners.astype(np.float32)) for corners in quarters])
        means[areas < self.TURNED_AWAY * areas[::-1]] = np.nan
        return means.ravel()


class SkinBox(_Regions):
    """Yang et al. 2023: the skin-coloured pixels within 1 m, in a face box that moves only when it must."""

    kinds = ("rgb",)
    regions = ("skin_box",)

    SHRINK = 0.8
    STEADY = 0.03  # the share of the box that the face may leave before the box follows
    GATE_MM = 1000
    SKIN_YCRCB = np.array([0, 135, 85]), np.array([255, 180, 135])

    _box: Floats | None = None  # two opposite corners

    def _means(self, image: Image, depth_mm: Image | None, landmarks: Floats) -> Floats | None:
        low, high = landmarks.min(axis=0), landmarks.max(axis=0)
        box = (low + high) / 2 + np.outer([-0.5, 0.5], high - low) * self.SHRINK
        if self._box is None or _overlap(box, self._box) < 1 - self.STEADY:
            self._box = box
        region, _ = _around(self._box, image)
        pixels = np.ascontiguousarray(image[region])
        eight_bit = pixels if pixels.dtype == np.uint8 else (pixels >> 8).astype(np.uint8)
        skin = cv2.inRange(cv2.cvtColor(eight_bit, cv2.COLOR_RGB2YCrCb), *self.SKIN_YCRCB)
        if depth_mm is not None:
            depth = depth_mm[region]
            skin[(depth <= 0) | (depth > self.GATE_MM)] = 0
        return np.array(cv2.mean(pixels, skin)[:3]) if skin.any() else None


def _around(points: Floats, image: Image) -> tuple[Region, Floats]:
    """The part of the image that holds the points, never empty, and the points in that part's pixels."""
    flat, size = points.reshape(-1, 2), np.array(image.shape[1::-1])
    first = np.clip(np.floor(flat.min(axis=0)), 0, size - 1).astype(int)
    last = np.clip(np.ceil(flat.max(axis=0)) + 1, first + 1, size).astype(int)
    step = 1 + int((last - first).max()) // MOST_PIXELS
    first -= first % step
    columns, rows = (slice(int(start), int(stop), step) for start, stop in zip(first, last, strict=True))
    return (rows, columns), (points - first) / step


def _sampled(pixels: NDArray[Any], corners: Floats) -> Floats:
    """A grid of points over a quadrilateral. Unlike a mask of whole pixels, it glides with the face."""
    grid = (CORNER_WEIGHTS @ corners).astype(np.float32)
    values = pixels.astype(np.float32, order="C")
    return cv2.remap(
        values, grid[..., 0], grid[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
    ).astype(float)


def _overlap(box: Floats, other: Floats) -> float:
    """The area that two boxes share, over that of the larger."""
    shared = np.maximum(np.minimum(box[1], other[1]) - np.maximum(box[0], other[0]), 0).prod()
    return float(shared / max(np.prod(box[1] - box[0]), np.prod(other[1] - other[0]), 1e-9))
