"""The light on the scene, from what is not skin. Walls and clothes share it, and have no pulse."""

import math

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.vision.detection import Box
from vitalfuse.vision.face import Face
from vitalfuse.vision.thumbnail import CELLS, Thumbnail

# In sides of the face, from its centre: where ears, a bald head and the neck can be.
HEAD_ACROSS, HEAD_UP, NECK_ACROSS, NECK_BOTTOM = 0.5, 0.7, 0.4, 0.95
BESIDE = 3.0  # cells level with the face count this much more: a rolling shutter shows flicker as bands
DARKEST, BRIGHTEST = 0.01, 0.97  # of white: beyond these a cell does not follow the light
WEIGH_EVERY_S = 0.5
MEMORY = 0.7  # of each cell's restlessness, from one weighing to the next
BURST = 4.0  # times the usual spread: a cell that strays further from the others sees something move


class Light:
    """The level of each channel, which starts at 1 and stays put where only skin is in view."""

    def __init__(self) -> None:
        self._logs: Floats | None = None
        self._level: Floats = np.zeros(1)
        self._weights: Floats = np.zeros(CELLS * CELLS)
        self._restless: Floats = np.zeros(CELLS * CELLS)  # how far each cell strays from the rest, squared
        self._strays: list[Floats] = []
        self._limit = math.inf
        self._due_s = -math.inf

    def measure(self, time_s: float, picture: Thumbnail, face: Face) -> Floats:
        before, self._logs = self._logs, np.log(picture.cells + 1e-3)
        if time_s >= self._due_s:
            self._due_s = time_s + WEIGH_EVERY_S
            self._weigh(picture, face.box)
        steps = self._logs - (self._logs if before is None else before)
        shared = self._weights @ steps
        strays = steps - shared
        self._strays.append(strays)
        # Steps are summed, so that cells can come and go without a jump in the level.
        self._level = self._level + shared + self._weights @ (strays.clip(-self._limit, self._limit))
        return np.exp(self._level)

    def _weigh(self, picture: Thumbnail, face: Box) -> None:
        """By precision: a cell that is noisy, or in which something moves, counts for little."""
        if self._strays:
            self._restless = MEMORY * self._restless + (1 - MEMORY) * np.square(self._strays).mean(
                axis=(0, 2)
            )
            self._strays.clear()
        across, down = picture.offsets(face)
        neck = (np.abs(across) < NECK_ACROSS) & (down > 0) & (down < NECK_BOTTOM)
        skin = neck | (np.hypot(across / HEAD_ACROSS, down / HEAD_UP) < 1)
        brightness = picture.cells.mean(axis=1) / picture.white
        # Infrared cameras use only the low end of their range.
        usable = ~skin & (brightness > DARKEST * brightness.max()) & (brightness < BRIGHTEST)
        if not usable.any():
            self._weights = np.zeros(len(usable))
            return
        usual = float(np.median(self._restless[usable]))
        self._limit = BURST * math.sqrt(usual) or math.inf
        weights = usable * np.where(np.abs(down) < 0.3, BESIDE, 1) / (self._restless + usual + 1e-12)
        self._weights = weights / weights.sum()
