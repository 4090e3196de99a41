"""A few thousand pixels of the whole picture: enough to see the light change, and a cut."""

import math
from functools import cached_property

import cv2
import numpy as np

from vitalfuse.core.data import Floats, Image
from vitalfuse.vision.detection import Box
from vitalfuse.vision.pixels import white

CELLS = 8  # along each side
CELL_PIXELS = 7  # along a side of a cell, at least: with fewer the light is noisier than the skin
CUT_CORRELATION = 0.5  # nothing that moves changes a picture this much within a frame
CHANGED = 0.1  # of the brightness
LEAST_CONTRAST = 0.02  # of white: a blank or dark picture has no pattern to compare


class Thumbnail:
    def __init__(self, image: Image) -> None:
        # Even steps keep in line with video's colour, which is stored at half the resolution.
        steps = [max(1, side // (2 * CELLS * CELL_PIXELS) * 2) for side in image.shape[:2]]
        pixels = image[0 : image.shape[0] : steps[0], 0 : image.shape[1] : steps[1]]
        self.image = image
        self.white = white(pixels)
        cells = cv2.resize(pixels.astype(np.float32), (CELLS, CELLS), interpolation=cv2.INTER_AREA)
        self.cells: Floats = np.asarray(cells, np.float32).reshape(
            CELLS * CELLS, -1
        )  # a row for each cell, a column for each channel

    @cached_property
    def _pattern(self) -> Floats | None:
        grey = self.cells[:, self.cells.shape[1] // 2]
        grey = grey - grey.sum() / len(grey)
        norm = math.sqrt(grey @ grey)
        return grey / norm if norm > LEAST_CONTRAST * CELLS * self.white else None

    def is_cut_from(self, before: "Thumbnail") -> bool:
        if self._pattern is None or before._pattern is None:
            return False
        return bool(self._pattern @ before._pattern < CUT_CORRELATION)

    def differs_at(self, before: "Thumbnail", box: Box) -> bool:
        near = np.hypot(*self.offsets(box)) < 0.3
        return bool(np.abs(self.cells - before.cells)[near].sum() > CHANGED * self.cells[near].sum())

    def offsets(self, box: Box) -> tuple[Floats, Floats]:
        """From the centre of `box` to the nearest point of each cell, across and down, in its sides."""
        cell_px = np.array(self.image.shape[1::-1]) / CELLS
        cos, sin = math.cos(box.angle_rad), math.sin(box.angle_rad)
        centres = (np.indices((CELLS, CELLS))[::-1].reshape(2, -1).T + 0.5) * cell_px - box.centre
        x, y = (np.sign(centres) * np.maximum(np.abs(centres) - cell_px / 2, 0) / box.side_px).T
        return x * cos + y * sin, y * cos - x * sin
