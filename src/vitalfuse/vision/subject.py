"""Whom to measure: finding one person, and nobody else while they may come back."""

import math
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Frame, Image
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.detection import Box, Detector
from vitalfuse.vision.landmarks import Landmarker, Mesh
from vitalfuse.vision.pixels import depth_near

PATIENCE_S = 10.0  # a lost person's place is kept this long; it also keeps two people out of one window
NEAR = 1.0  # sides of the face: a neighbour's face cannot be closer
SIMILAR_SIZE = 1.5
SAME_SEAT_MM = 250.0  # a lean is less, the next row of seats is more


@dataclass(frozen=True, eq=False)
class Sighting:
    time_s: float
    box: Box
    depth_mm: float  # NaN without depth

    @classmethod
    def of(cls, frame: Frame, box: Box) -> "Sighting":
        depth = frame.depth_mm
        return cls(
            frame.time_s, box, np.nan if depth is None else depth_near(depth, box.centre, box.side_px / 2)
        )

    def resembles(self, other: "Sighting") -> bool:
        return (
            self.box.distance(other.box) < NEAR
            and 1 / SIMILAR_SIZE < self.box.side_px / other.box.side_px < SIMILAR_SIZE
            and not abs(self.depth_mm - other.depth_mm) > SAME_SEAT_MM
        )


class Subject:
    def __init__(self, options: CameraOptions) -> None:
        self._options = options
        self._detector = Detector()
        self._landmarker = Landmarker()
        self._last: Sighting | None = None

    def confirm(self, frame: Frame, image: Image, box: Box) -> Mesh | None:
        """The person's mesh, if they are still at `box`."""
        mesh = self._landmarker.fit(image, box)
        if mesh and box.distance(mesh.box) > 0.1:  # the model is only exact on a centred face
            mesh = self._landmarker.fit(image, mesh.box)
        return self._accept(frame, image, mesh)

    def search(self, frame: Frame, image: Image) -> Mesh | None:
        """The mesh of the person who was lost or else of the nearest, or without depth the largest."""
        height, width = image.shape[:2]
        corners = np.reshape(self._options.region or (0, 0, 1, 1), (2, 2)) * (width, height)
        # A face whose centre is in the region may reach out of it.
        side_px = min(1.25 * np.ptp(corners, axis=0).max(), max(width, height))
        boxes = self._detector.detect(image, Box(corners.mean(axis=0), side_px))
        for seen in sorted((Sighting.of(frame, box) for box in boxes), key=self._rank):
            if mesh := self._accept(frame, image, self._landmarker.settle(image, seen.box)):
                return mesh
        return None

    def _rank(self, seen: Sighting) -> tuple[bool, float, float]:
        stranger = self._last is None or self._last.box.distance(seen.box) > NEAR
        return stranger, math.inf if math.isnan(seen.depth_mm) else seen.depth_mm, -seen.box.side_px

    def _accept(self, frame: Frame, image: Image, mesh: Mesh | None) -> Mesh | None:
        if mesh is None:
            return None
        seen = Sighting.of(frame, mesh.box)
        if not self._wanted(frame, image, seen) or self._place_is_kept(frame, seen):
            return None
        self._last = seen
        return mesh

    def _wanted(self, frame: Frame, image: Image, seen: Sighting) -> bool:
        left, top, right, bottom = self._options.region or (0, 0, 1, 1)
        x, y = seen.box.centre / image.shape[1::-1]
        nearest, farthest = self._options.depth_range_mm or (0, math.inf)
        gated = self._options.depth_range_mm is not None and frame.depth_mm is not None
        return (
            left <= x <= right and top <= y <= bottom and (not gated or nearest <= seen.depth_mm <= farthest)
        )

    def _place_is_kept(self, frame: Frame, seen: Sighting) -> bool:
        """Whether `seen` is someone else, who must not take the place of the last person."""
        last = self._last
        if last is None or last.resembles(seen):
            return False
        if frame.time_s - last.time_s < PATIENCE_S:
            return True
        # A driver who looks away for long is still in the seat, in front of the passengers.
        seated = abs(Sighting.of(frame, last.box).depth_mm - last.depth_mm) < SAME_SEAT_MM
        return seated and seen.depth_mm > last.depth_mm + SAME_SEAT_MM
