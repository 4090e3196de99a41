"""Frames in, one row of each kind of trace out."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import COLUMNS, Floats, Frame, Samples
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.chest import Chest
from vitalfuse.vision.face import POSE, Face
from vitalfuse.vision.preview import draw
from vitalfuse.vision.skin import PATCHES
from vitalfuse.vision.tracker import Tracker

CHEST_COLUMNS = ("chest_mm", "body_mm", "neck_mm")
SEAM_S = 5.0  # the step that a new template would make is spread over this long, far below any pulse


class Tracer:
    def __init__(self, options: CameraOptions, kinds: tuple[str, ...], extras: frozenset[str] | None) -> None:
        """`extras` names the costly traces to add, and None means all."""
        infrared_first = "nir" in kinds or "tof" in kinds
        self._tracker = Tracker(options, ("infrared", "color") if infrared_first else ("color", "infrared"))
        self._kinds = kinds
        self._skins = {kind: _SkinTrace(kind, extras) for kind in kinds if kind in ("rgb", "nir", "tof")}
        self._chest = Chest()

    def process(self, frame: Frame) -> list[Samples]:
        face = self._tracker.update(frame)
        depth_mm = None
        if face and frame.depth_mm is not None and ("tof" in self._kinds or "chest" in self._kinds):
            depth_mm = face.depth_mm(frame.depth_mm)
        time_s = np.array([frame.time_s])
        traces = []
        for kind, skin in self._skins.items():
            row = skin.measure(frame, face, depth_mm)
            traces.append(Samples(kind, time_s, row[np.newaxis], skin.columns, "no face"))
        if "chest" in self._kinds:
            depths = [math.nan] * len(CHEST_COLUMNS)
            if frame.depth_mm is not None:
                head_mm = math.nan if depth_mm is None else float(depth_mm[0, 0])
                depths = self._chest.measure(frame.time_s, frame.depth_mm, face and face.box, head_mm)
            missing = "no chest in view" if face else "no face"
            traces.append(Samples("chest", time_s, np.array([depths]), CHEST_COLUMNS, missing))
        return traces

    def preview(self, frame: Frame) -> NDArray[np.uint8]:
        """A small RGB picture of `frame`, with the regions of the last frame processed."""
        return draw(frame, self._tracker.face, self._chest.regions)


class _SkinTrace:
    """The rows of one kind: all skin, each patch, the pose, then any extras."""

    def __init__(self, kind: str, extras: frozenset[str] | None) -> None:
        self._kind = kind
        self._extras = _extras(kind, extras)
        patches = (f"{patch}_{channel}" for patch in PATCHES for channel in COLUMNS[kind])
        added = (column for extra in self._extras for column in extra.columns)
        self.columns = (*COLUMNS[kind], *patches, *POSE, *added)
        self._face: Face | None = None
        self._means: Floats = np.zeros(0)
        self._seam: Floats | float = 0.0
        self._seam_s = -math.inf

    def measure(self, frame: Frame, face: Face | None, depth_mm: Floats | None) -> Floats:
        image = frame.color if self._kind == "rgb" else frame.infrared
        if face is None or image is None:
            self._face = None
            return np.full(len(self.columns), np.nan)
        means = face.brightness(image)
        if self._kind == "tof":
            means = np.hstack([means, np.full_like(means, np.nan) if depth_mm is None else depth_mm])
        added = [extra.measure(frame, face.landmarks) for extra in self._extras]
        return np.concatenate([self._joined(frame.time_s, face, means.ravel()), face.pose(), *added])

    def _joined(self, time_s: float, face: Face, means: Floats) -> Floats:
        if face is not self._face:
            self._seam = np.nan_to_num(self._means - means) if self._face else 0.0
            self._face, self._seam_s = face, time_s
        self._means = means + self._seam * math.exp((self._seam_s - time_s) / SEAM_S)
        return self._means


def _extras(kind: str, names: frozenset[str] | None) -> list[Any]:
    if names is not None and not names:
        return []
    from vitalfuse.vision.extras import EXTRAS

    return [
        extra(kind) for name, extra in EXTRAS.items() if kind in extra.kinds and (not names or name in names)
    ]
