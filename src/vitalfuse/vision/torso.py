"""The rise and fall of shoulders and chest, by optical flow. In the dark, depth stands in."""

import math

import cv2
import numpy as np

from vitalfuse.core.data import Floats, Frame, Image
from vitalfuse.vision.detection import Box
from vitalfuse.vision.pixels import Pixels, grey, is_dark

COLUMNS = ("torso", "sideways", "head")  # in per cent of the picture's height; up is positive

EVERY_S = 0.12  # several times in the fastest breath
ROWS = 60  # of the picture in which flow is measured: a breath moves it by less than a row a step
# In sides of the face, from its centre. Higher up are the neck, and maybe a passenger behind.
ACROSS, TOP, BOTTOM = 1.2, 0.85, 2.6
LEAST_AREA = 0.6  # in squares of the face's side
HIDDEN_S = 10.0  # the region stays this long without a face, and then becomes the whole picture
PLACE_EVERY_S = 1.0
TILT_RAD = 0.45  # a head tilts this far on an upright body
FLAT = 1e-3  # a slope of this share of the brightness from row to row is only noise
BODY_MM, STEP_MM = 400.0, 30.0  # the depth of a torso behind the nearest thing; the most it moves in a step
HEAD_WIDTH = 0.6  # at most, of the shoulders'
PERCENT_PER_MM = 0.15  # as in a picture 70 cm high


class Torso:
    def __init__(self) -> None:
        self.region: Pixels | None = None  # weights over the small picture; None is all of it
        self._before: tuple[str, Pixels] | None = None
        self._sums = np.zeros(2)
        self._roll_rad = 0.0  # of the person
        self._due_s = self._placed_s = -math.inf

    def due(self, time_s: float) -> bool:
        return time_s >= self._due_s

    def measure(self, frame: Frame, face: Box | None) -> list[float] | str:
        """The values of `COLUMNS`, or why there are none."""
        self._due_s = frame.time_s + EVERY_S - 0.005
        before, self._before = self._before, None
        if (
            self.region is not None
            and not self.region.any()
            and frame.time_s < self._placed_s + PLACE_EVERY_S
        ):
            return "no torso in view"
        self._before = _best_picture(frame)
        if self._before is None:
            return "too dark"
        spectrum, picture = self._before
        height = getattr(frame, spectrum).shape[0]
        if face and frame.time_s >= self._placed_s + PLACE_EVERY_S:
            self.region, self._placed_s = _below(face, picture.shape, height), frame.time_s
            if math.cos(face.angle_rad - self._roll_rad) < math.cos(TILT_RAD):
                self._roll_rad = face.angle_rad
        elif frame.time_s > self._placed_s + HIDDEN_S:
            self.region = None
        region = self.region if self.region is not None and self.region.shape == picture.shape else None
        if region is not None and not region.any():
            return "no torso in view"
        cos, sin = math.cos(self._roll_rad), math.sin(self._roll_rad)
        upright = np.array([[cos, -sin], [sin, cos]])
        if before and before[0] == spectrum and before[1].shape == picture.shape:
            pair = (before[1], picture, np.ones_like(picture) if region is None else region)
            self._sums += _approach(*pair) if spectrum == "depth_mm" else upright @ _flow(*pair)
        return [*self._sums.tolist(), -100 * upright[0] @ face.centre[::-1] / height if face else math.nan]


def _best_picture(frame: Frame) -> tuple[str, Pixels] | None:
    if frame.color is not None and not is_dark(picture := _small(frame.color)):
        return "color", picture
    if frame.infrared is not None:
        return "infrared", _small(frame.infrared)
    if frame.depth_mm is not None:
        (height, width), step = frame.depth_mm.shape, math.ceil(frame.depth_mm.shape[0] / ROWS)
        return "depth_mm", frame.depth_mm[0:height:step, 0:width:step].astype(np.float32)
    return None


def _small(image: Image) -> Pixels:
    """Averaged, not thinned: the weave of a cloth would alias."""
    pixels = grey(image, max(1, image.shape[0] // (4 * ROWS)))
    by = max(1, min(len(pixels) // ROWS, pixels.shape[1]))
    rows, columns = len(pixels) // by, pixels.shape[1] // by
    return cv2.resize(pixels[: rows * by, : columns * by], (columns, rows), interpolation=cv2.INTER_AREA)


def _below(face: Box, shape: tuple[int, ...], height_px: int) -> Pixels:
    """The torso of a person at any roll. All zero where too little of it is in the picture."""
    pixel = height_px / shape[0] / face.side_px
    y, x = (np.indices(shape) + 0.5) * pixel - face.centre[::-1, np.newaxis, np.newaxis] / face.side_px
    cos, sin = math.cos(face.angle_rad), math.sin(face.angle_rad)
    across, down = np.abs(x * cos + y * sin), y * cos - x * sin
    inside = (across < ACROSS) & (down > TOP) & (down < BOTTOM)
    return (inside & (inside.sum() * pixel**2 > LEAST_AREA)).astype(np.float32)


def _flow(before: Pixels, after: Pixels, region: Pixels) -> Floats:
    """The one shift that fits the region best (Lucas and Kanade), allowing for a change of the light."""
    before, after = (cv2.GaussianBlur(each, (3, 3), 0) for each in (before, after))
    mean = (before + after) / 2
    slopes = [cv2.Sobel(mean, cv2.CV_32F, dx, 1 - dx, scale=1 / 8) for dx in (0, 1)]
    basis = np.array([*slopes, mean, region]).reshape(4, -1)
    weighted = basis * region.ravel()
    gram = (weighted @ basis.T).astype(float)
    ridge = np.diag([FLAT**2 * gram[2, 2]] * 2 + [1e-6 * gram[2, 2], 1e-6 * gram[3, 3]]) + 1e-12 * np.eye(4)
    return np.linalg.solve(gram + ridge, weighted @ (after - before).ravel())[:2] * 100 / len(mean)


def _approach(before_mm: Pixels, after_mm: Pixels, region: Pixels) -> Floats:
    """How much nearer the nearest body has come, without its head, which sways and does not breathe."""
    valid = (before_mm > 0) & (np.abs(after_mm - before_mm) < STEP_MM) & (region > 0)
    if not valid.any():
        return np.zeros(2)
    mean_mm = (before_mm + after_mm) / 2
    body = valid & (mean_mm < np.percentile(mean_mm[valid], 5) + BODY_MM)
    widths = body.sum(axis=1, keepdims=True)
    body &= widths > HEAD_WIDTH * widths.max()
    return np.array([PERCENT_PER_MM * (before_mm - after_mm)[body].mean(), 0.0])
