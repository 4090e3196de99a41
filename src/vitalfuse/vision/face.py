"""One face held still: a template, the patches drawn on it, and where it now lies in the frame."""

import math

import cv2
import numpy as np

from vitalfuse.core.data import Floats, Image
from vitalfuse.vision.detection import Box
from vitalfuse.vision.landmarks import Mesh
from vitalfuse.vision.pixels import Crop, Pixels, Placement, moved, smoothed, square, white, zoom
from vitalfuse.vision.registration import Template
from vitalfuse.vision.skin import FOREHEAD, patch_weights, rigid

SIZE = 64  # of the registered view
# From the view to the square around the mesh, which it exceeds at the top.
WITH_FOREHEAD = square(np.array([1, 1 - FOREHEAD]) * (SIZE - 1) / 2, (1 + FOREHEAD) * SIZE, 0, SIZE)
WITHOUT_FOREHEAD = np.linalg.inv(WITH_FOREHEAD)
MARGIN = 4  # view pixels around it, for the motion between two frames
MOST_ZOOM_GREY, MOST_ZOOM_COLOUR = 5, 3  # frame pixels read for each view pixel, along a side
THINNED_ZOOM = 2  # up to this, interpolation uses every pixel and no smoothing is needed
RELIEF_MM = 90.0  # a depth this far from the face's is a hand, the background or a flying pixel
OVEREXPOSED = 0.93  # of white: with a mean above this, most of the skin is clipped
LEAST_VALID = 0.2  # of a patch must have a depth

POSE = ("x_px", "y_px", "width_px", "height_px", "roll_deg", "shear", "yaw_deg", "pitch_deg", "mismatch")


class Face:
    def __init__(self, image: Image, mesh: Mesh, *, renewed: bool = False) -> None:
        self.renewed = renewed  # it takes over from another template of the same face
        self.mesh = mesh  # the latest
        self.placement: Placement = (
            square(mesh.box.centre, mesh.box.side_px, mesh.box.angle_rad, SIZE) @ WITH_FOREHEAD
        )
        self.mismatch = 0.0
        # Fixed for the life of the template, since any change would be a step in the traces.
        self._step = _step(image, zoom(self.placement))
        self._blur = 2 * int(zoom(self.placement) / self._step / 2) + 1
        self._landmarks = moved(mesh.points[:, :2], np.linalg.inv(self.placement))
        self._load(image, self.placement)
        view = self._crop.view(self._grey, self.placement)
        self.level = math.nan  # its brightness
        self.weights = patch_weights(self._landmarks, view)
        self._template = Template(view, rigid(self._landmarks, SIZE))

    @property
    def landmarks(self) -> Floats:
        """The template's landmarks in pixels of the frame, free of the model's jitter."""
        return moved(self._landmarks, self.placement)

    @property
    def box(self) -> Box:
        placement = self.placement @ WITHOUT_FOREHEAD
        centre = moved(np.full(2, (SIZE - 1) / 2), placement)
        return Box(centre, SIZE * zoom(placement), math.atan2(placement[1, 0], placement[0, 0]))

    def follow(self, image: Image, mesh: Mesh | None = None) -> None:
        """Register on a new frame, starting from `mesh` or else from the last placement."""
        start = self.placement.copy()
        if mesh:
            known = np.column_stack([self._landmarks, np.ones(len(self._landmarks))])
            start[:2] = np.linalg.lstsq(known, mesh.points[:, :2])[0].T
        self._load(image, start)
        self.placement, mismatch, self.level = self._template.register(self._crop, self._grey, start)
        self.mismatch = max(mismatch, 1e-6)  # exactly 0 marks a new template

    def slip(self, mesh: Mesh) -> float:
        """How far the patches lie from where `mesh` would put them, in sides of the face."""
        return float(np.hypot(*(mesh.points[:, :2] - self.landmarks).T).mean()) / mesh.box.side_px

    def pose(self) -> list[float]:
        """The values of `POSE`."""
        (a, b, x), (c, d, y), _ = self.placement.tolist()
        half, width, height = (SIZE - 1) / 2, math.hypot(a, c), math.hypot(b, d)
        centre = [x + (a + b) * half, y + (c + d) * half]
        shape = [
            SIZE * width,
            SIZE * height,
            math.degrees(math.atan2(c, a)),
            (a * b + c * d) / width / height,
        ]
        return [*centre, *shape, self.mesh.yaw_deg, self.mesh.pitch_deg, self.mismatch]

    def brightness(self, image: Image) -> Floats | None:
        """The mean of each channel: a row for all skin, then one for each patch. None if overexposed."""
        if image is self._image:
            crop, values = self._crop, self._values
        else:
            crop = Crop(image, self.placement, SIZE, self._step)
            values = smoothed(crop.pixels, self._blur)
        means = self.weights @ crop.view(values, self.placement).reshape(SIZE * SIZE, -1)
        return means if min(means[0].tolist()) < OVEREXPOSED * white(crop.pixels) else None

    def depth_mm(self, image: Image) -> Floats:
        """As `brightness`, over valid depths only. NaN where a patch has too few."""
        crop = Crop(image, self.placement, SIZE, self._step)
        depth = crop.pixels.astype(np.float32, order="C")
        rows, columns = depth.shape
        middle = depth[
            rows // 4 : -(rows // 4) : 1 + rows // 24, columns // 4 : -(columns // 4) : 1 + rows // 24
        ]
        known = np.sort(middle[middle > 0])
        if not len(known):
            return np.full((len(self.weights), 1), np.nan)
        typical = known[len(known) // 2]
        valid = (depth > 0) & (np.abs(depth - typical) < RELIEF_MM)
        total, share = (
            self.weights @ crop.view(smoothed(layer, self._blur), self.placement).reshape(-1, 1)
            for layer in (np.where(valid, depth - typical, 0), valid.view(np.uint8))
        )
        return typical + total / np.where(share < LEAST_VALID, np.nan, share)

    def _load(self, image: Image, placement: Placement) -> None:
        self._image = image
        self._crop = Crop(image, placement, SIZE, self._step, MARGIN)
        self._values = smoothed(self._crop.pixels, self._blur)
        self._grey: Pixels = (
            self._values if self._values.ndim == 2 else cv2.cvtColor(self._values, cv2.COLOR_RGB2GRAY)
        )


def _step(image: Image, zoomed: float) -> int:
    """How far to thin out a large face. The weak infrared pulse needs more pixels than one in colour."""
    if len(image.shape) == 2:
        return math.ceil(zoomed / MOST_ZOOM_GREY)
    # An even step keeps in line with video's colour, which is stored at half the resolution.
    return 1 if zoomed <= MOST_ZOOM_COLOUR else 2 * math.ceil(zoomed / 2 / THINNED_ZOOM)
