"""Frames in, one row of each kind of trace out."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vitalfuse.core.contracts import Trace
from vitalfuse.core.data import COLUMNS, FaceView, Floats, Frame, Samples
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision.chest import Chest
from vitalfuse.vision.face import POSE, Face
from vitalfuse.vision.preview import draw
from vitalfuse.vision.skin import PATCHES
from vitalfuse.vision.tracker import Tracker

CHEST_COLUMNS = ("chest_mm", "body_mm", "neck_mm")
SEAM_S = 5.0  # the step that a new template would make is spread over this long, far below any pulse


class Tracer:
    def __init__(
        self, options: CameraOptions, kinds: tuple[str, ...], extras: Collection[type[Trace]]
    ) -> None:
        infrared_first = "nir" in kinds or "tof" in kinds
        self._tracker = Tracker(options, ("infrared", "color") if infrared_first else ("color", "infrared"))
        self._kinds = kinds
        self._skins = [_SkinTrace(kind, extras) for kind in kinds if kind in ("rgb", "nir", "tof")]
        self._chest = Chest()

    def process(self, frame: Frame) -> list[Samples]:
        face = self._tracker.update(frame)
        depth_mm = None
        if face and frame.depth_mm is not None and ("tof" in self._kinds or "chest" in self._kinds):
            depth_mm = face.depth_mm(frame.depth_mm)
        missing = self._tracker.missing
        traces = [skin.measure(frame, face, depth_mm, missing) for skin in self._skins]
        if "chest" in self._kinds:
            depths = [math.nan] * len(CHEST_COLUMNS)
            if frame.depth_mm is not None:
                head_mm = math.nan if depth_mm is None else float(depth_mm[0, 0])
                depths = self._chest.measure(
                    frame.time_s, frame.depth_mm, face.box if face else None, head_mm
                )
            traces.append(
                _row("chest", frame, depths, CHEST_COLUMNS, "no chest in view" if face else missing)
            )
        return traces

    def preview(self, frame: Frame) -> NDArray[np.uint8]:
        """A small RGB picture of `frame`, with the regions of the last frame processed."""
        return draw(frame, self._tracker.face, self._chest.regions)


class _SkinTrace:
    """The rows of one kind: all skin, each patch, the pose, then any extras."""

    def __init__(self, kind: str, extras: Collection[type[Trace]]) -> None:
        self._kind = kind
        self._extras = [extra(kind) for extra in extras if kind in extra.kinds]
        patches = (f"{patch}_{channel}" for patch in PATCHES for channel in COLUMNS[kind])
        added = (column for extra in self._extras for column in extra.columns)
        self._columns = (*COLUMNS[kind], *patches, *POSE, *added)
        self._face: Face | None = None
        self._means: Floats = np.zeros(0)
        self._seam: Floats | float = 0.0
        self._seam_s = -math.inf

    def measure(self, frame: Frame, face: Face | None, depth_mm: Floats | None, missing: str) -> Samples:
        image = frame.color if self._kind == "rgb" else frame.infrared
        if face is None or image is None:
            return self._nothing(frame, "no picture" if face else missing)
        means = face.brightness(image)
        if means is None:
            return self._nothing(frame, "overexposed")
        if self._kind == "tof":
            means = np.hstack([means, np.full_like(means, np.nan) if depth_mm is None else depth_mm])
        added = [
            extra.measure(FaceView(frame.time_s, image, face.landmarks, frame.depth_mm))
            for extra in self._extras
        ]
        values = np.concatenate([self._joined(frame.time_s, face, means.ravel()), face.pose(), *added])
        return _row(self._kind, frame, values, self._columns, missing)

    def _nothing(self, frame: Frame, missing: str) -> Samples:
        self._face = None
        return _row(self._kind, frame, np.full(len(self._columns), np.nan), self._columns, missing)

    def _joined(self, time_s: float, face: Face, means: Floats) -> Floats:
        if face is not self._face:
            self._seam = np.nan_to_num(self._means - means) if self._face and face.renewed else 0.0
            self._face, self._seam_s = face, time_s
        self._means = means + self._seam * math.exp((self._seam_s - time_s) / SEAM_S)
        return self._means


def _row(kind: str, frame: Frame, values: ArrayLike, columns: tuple[str, ...], missing: str) -> Samples:
    return Samples(kind, np.array([frame.time_s]), np.array([values]), columns, missing)
