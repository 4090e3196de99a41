"""Whom to measure: finding one person, and nobody else while they may come back."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats, Frame, Image
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.detection import Box, Detector
from vitalfuse.vision.landmarks import CLEAR_PRESENCE, Landmarker, Mesh
from vitalfuse.vision.pixels import depth_near

PATIENCE_S = 10.0  # a lost person's place is kept this long; it also keeps two people out of one window
NEAR = 1.0  # sides of the face: a neighbour's face cannot be closer
SIMILAR_SIZE = 1.5
SAME_SEAT_MM = 250.0  # a lean is less, the next row of seats is more
OFF_CENTRE = 0.1  # sides of the face: the landmark model is only exact on a centred face
SCENE_ROWS = 60
# Views of the region: a shift across and down as a share of it, a scale and an angle. Each search tries one
# further view: turned, for a person who lies, or nearer, for a small face.
WHOLE = (0.0, 0.0, 1.0, 0.0)
FURTHER = (
    *((0.0, 0.0, 1.0, quarters * math.pi / 2) for quarters in (2, 1, 3)),
    *((x, y, 0.5, 0.0) for x, y in ((0, 0), (-0.25, -0.2), (0.25, -0.2), (-0.25, 0.2), (0.25, 0.2))),
)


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
        self._region = options.region or (0.0, 0.0, 1.0, 1.0)
        self._depth_range_mm = options.depth_range_mm
        self._detector = Detector()
        self._landmarker = Landmarker()
        self._further = itertools.cycle(FURTHER)
        self._searched = False
        self._last: Sighting | None = None
        self._scene: tuple[Floats, int] | None = None  # every n-th depth when the person was chosen, and n

    def confirm(self, frame: Frame, image: Image, box: Box) -> Mesh | None:
        """The person's mesh, if they are still at `box`."""
        mesh = self._landmarker.fit(image, box)
        if mesh and box.distance(mesh.box) > OFF_CENTRE:
            mesh = self._landmarker.fit(image, mesh.box)
        return mesh if mesh and self._take(frame, image, mesh) else None

    def search(self, frame: Frame, image: Image) -> Mesh | None:
        """The mesh of the person who was lost or else of the nearest, or without depth the largest."""
        further = itertools.islice(self._further, 1 if self._searched else len(FURTHER))
        self._searched = True
        for view in itertools.chain([WHOLE], further):
            for seen in sorted(self._faces(frame, image, view), key=self._rank):
                mesh = self._landmarker.settle(image, seen.box)
                # More places to look give more false finds, so these must be clear.
                if (
                    mesh
                    and (view is WHOLE or mesh.presence > CLEAR_PRESENCE)
                    and self._take(frame, image, mesh)
                ):
                    return mesh
        return None

    def after_cut(self, frame: Frame, image: Image, changed: Callable[[Box], bool]) -> Mesh | None:
        """A face that came with the cut. One that was there before is a bystander, and gets no place."""
        for seen in sorted(self._faces(frame, image), key=self._rank):
            wanted = changed(seen.box) and self._wanted(frame, image, seen)
            if wanted and (mesh := self._landmarker.settle(image, seen.box)):
                self._last = None
                return mesh if self._take(frame, image, mesh) else None
        return None

    def overlooked(self, frame: Frame, image: Image) -> Mesh | None:
        """Someone who already sat nearer when the person was chosen, but showed no face then."""
        if self._scene is None or self._last is None:
            return None
        (scene_mm, step), limit_mm = self._scene, self._last.depth_mm - SAME_SEAT_MM
        if np.count_nonzero((scene_mm > 0) & (scene_mm < limit_mm)) < (self._last.box.side_px / step) ** 2:
            return None
        for seen in self._faces(frame, image):
            then_mm = depth_near(scene_mm, seen.box.centre / step, seen.box.side_px / step / 2)
            if seen.depth_mm < limit_mm and then_mm < limit_mm and self._wanted(frame, image, seen):
                mesh = self._landmarker.settle(image, seen.box)
                if mesh:
                    self._last = seen
                    return mesh
        return None

    def _faces(self, frame: Frame, image: Image, view: tuple[float, ...] = WHOLE) -> list[Sighting]:
        height, width = image.shape[:2]
        corners = np.reshape(self._region, (2, 2)) * (width, height)
        # A face whose centre is in the region may reach out of it.
        side_px = min(1.25 * np.ptp(corners, axis=0).max(), max(width, height))
        *shift, scale, angle_rad = view
        centre = corners.mean(axis=0) + np.ptp(corners, axis=0) * shift
        boxes = self._detector.detect(image, Box(centre, scale * side_px, angle_rad))
        return [Sighting.of(frame, box) for box in boxes]

    def _rank(self, seen: Sighting) -> tuple[bool, float, float]:
        stranger = self._last is None or self._last.box.distance(seen.box) > NEAR
        return stranger, math.inf if math.isnan(seen.depth_mm) else seen.depth_mm, -seen.box.side_px

    def _take(self, frame: Frame, image: Image, mesh: Mesh) -> bool:
        seen = Sighting.of(frame, mesh.box)
        if not self._wanted(frame, image, seen):
            return False
        if self._last is None or not self._last.resembles(seen):
            if self._last and _keeps_place(self._last, frame, seen):
                return False
            if frame.depth_mm is not None:
                (height, width), step = frame.depth_mm.shape, math.ceil(image.shape[0] / SCENE_ROWS)
                self._scene = frame.depth_mm[0:height:step, 0:width:step].astype(np.float32), step
        self._last = seen
        return True

    def _wanted(self, frame: Frame, image: Image, seen: Sighting) -> bool:
        left, top, right, bottom = self._region
        x, y = seen.box.centre / image.shape[1::-1]
        if not (left <= x <= right and top <= y <= bottom):
            return False
        if self._depth_range_mm is None or frame.depth_mm is None:
            return True
        return self._depth_range_mm[0] <= seen.depth_mm <= self._depth_range_mm[1]


def _keeps_place(lost: Sighting, frame: Frame, stranger: Sighting) -> bool:
    if frame.time_s - lost.time_s < PATIENCE_S:
        return True
    # A driver who looks away for long is still in the seat, in front of the passengers.
    seated = abs(Sighting.of(frame, lost.box).depth_mm - lost.depth_mm) < SAME_SEAT_MM
    return seated and stranger.depth_mm > lost.depth_mm + SAME_SEAT_MM
