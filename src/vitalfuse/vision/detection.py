"""Finding faces with BlazeFace."""

from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats, Image
from vitalfuse.vision.networks import Network
from vitalfuse.vision.pixels import moved, picture, square, zoom

# Each model, with the cells a side and the anchors a cell of each of its output grids.
MODELS = {
    "face_detection_short_range.tflite": ((16, 2), (8, 6)),
    "face_detection_full_range_sparse.tflite": ((48, 1),),
}
# Lenient, because the landmark model has the last word.
LEAST_LOGIT = -0.5
MOST_FACES = 8


@dataclass(frozen=True, eq=False)
class Box:
    """A square around a face, in pixels of the frame."""

    centre: Floats
    side_px: float
    angle_rad: float = 0.0

    def distance(self, other: "Box") -> float:
        """Between the centres, in sides of this box."""
        return float(np.hypot(*(self.centre - other.centre))) / self.side_px


class Detector:
    def __init__(self) -> None:
        self._models = [(Network(name), _anchors(grids)) for name, grids in MODELS.items()]

    def detect(self, image: Image, area: Box) -> list[Box]:
        """The faces in `area`, near and far."""
        found: list[tuple[float, Box]] = []
        for network, anchors in self._models:
            placement = square(area.centre, area.side_px, area.angle_rad, network.size)
            offsets, logits = network(2 * picture(image, placement, network.size) - 1)
            for index in np.flatnonzero(logits[:, 0] > LEAST_LOGIT):
                centre, extent, left_eye, right_eye = offsets[index, :8].reshape(4, 2).astype(float)
                centre = moved(centre + anchors[index] * network.size - 0.5, placement)
                across, down = right_eye - left_eye
                box = Box(
                    centre, max(extent.max(), 1) * zoom(placement), np.arctan2(down, across) + area.angle_rad
                )
                found.append((logits[index, 0], box))
        faces: list[Box] = []
        for _, box in sorted(found, key=lambda each: -each[0]):
            if len(faces) < MOST_FACES and all(face.distance(box) > 0.5 for face in faces):
                faces.append(box)
        return faces


def _anchors(grids: tuple[tuple[int, int], ...]) -> Floats:
    """The x and y, from 0 to 1, that each of a model's outputs is relative to."""
    return np.concatenate(
        [
            np.repeat((np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) / cells, count, axis=0)
            for cells, count in grids
        ]
    )
