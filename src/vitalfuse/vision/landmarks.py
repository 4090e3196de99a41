"""The 468 landmarks of MediaPipe's face mesh, and the head's pose. Left means the picture's left."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vitalfuse.core.data import Floats, Image
from vitalfuse.vision.detection import Box
from vitalfuse.vision.networks import Network
from vitalfuse.vision.pixels import moved, picture, square, zoom

FOREHEAD, CHIN, LEFT_EAR, RIGHT_EAR, LEFT_EYE, RIGHT_EYE = 10, 152, 234, 454, 33, 263
CONTEXT = 1.5  # the model was trained on squares of this many times the face
CLEAR_PRESENCE = 10.0  # a face upside down gets up to 5


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats  # (468, 3) in pixels of the frame: x, y, and z away from the camera
    presence: float = math.inf  # the model's log-odds that this is a face

    @cached_property
    def box(self) -> Box:
        across, down, _ = self.points[RIGHT_EYE] - self.points[LEFT_EYE]
        angle = np.arctan2(down, across)
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        upright = self.points[:, :2] @ turn
        low, high = upright.min(axis=0), upright.max(axis=0)
        return Box(turn @ (low + high) / 2, float((high - low).max()), angle)

    @cached_property
    def yaw_deg(self) -> float:
        """Positive when the nose points to the picture's right."""
        return _slope_deg(self.points[RIGHT_EAR] - self.points[LEFT_EAR])

    @cached_property
    def pitch_deg(self) -> float:
        """Positive when the nose points up."""
        return _slope_deg(self.points[FOREHEAD] - self.points[CHIN])


def _slope_deg(line: Floats) -> float:
    return float(np.degrees(np.arctan2(line[2], np.hypot(line[0], line[1]))))


class Landmarker:
    def __init__(self) -> None:
        self._network = Network("face_landmark.tflite")

    def fit(self, image: Image, box: Box) -> Mesh | None:
        """The mesh of the face in or near `box`, if there is one."""
        placement = square(box.centre, CONTEXT * box.side_px, box.angle_rad, self._network.size)
        points, presence = self._network(picture(image, placement, self._network.size))
        if not presence.item() > 0:
            return None
        points = points.reshape(-1, 3).astype(float)
        points = np.column_stack([moved(points[:, :2] - 0.5, placement), points[:, 2] * zoom(placement)])
        return Mesh(points, presence.item())

    def settle(self, image: Image, box: Box) -> Mesh | None:
        """As `fit`, from a rough box. The detector finds a face that is upside down, but not that it is."""
        meshes = []
        for turn in (0, math.pi):
            rough = self.fit(image, replace(box, angle_rad=box.angle_rad + turn))
            if mesh := rough and self.fit(image, rough.box):
                meshes.append(mesh)
                if mesh.presence > CLEAR_PRESENCE:
                    break
        return max(meshes, key=lambda each: each.presence, default=None)
