"""Frames in, one row of each kind of trace out."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vitalfuse.core.contracts import Trace
from vitalfuse.core.data import COLUMNS, PERSON, FaceView, Floats, Frame, Image, Samples
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.core.options import CameraOptions
from vitalfuse.vision import torso
from vitalfuse.vision.chest import Chest
from vitalfuse.vision.face import OVEREXPOSED, POSE, Face
from vitalfuse.vision.light import Light
from vitalfuse.vision.pixels import white
from vitalfuse.vision.preview import draw
from vitalfuse.vision.skin import PATCHES
from vitalfuse.vision.thumbnail import Thumbnail
from vitalfuse.vision.tracker import Tracker

SKIN_KINDS = ("rgb", "nir", "tof")
CHEST_COLUMNS = ("chest_mm", "body_mm", "neck_mm", PERSON)
SEAM_S = 5.0  # the step that a new template would make is spread over this long, far below any pulse
WHOLE_PIXELS = 160  # along a side of a picture that is all skin: more adds time and no precision


class Tracer:
    def __init__(
        self, options: CameraOptions, kinds: tuple[str, ...], extras: Collection[type[Trace]]
    ) -> None:
        infrared_first = "nir" in kinds or "tof" in kinds
        spectra = ("infrared", "color") if infrared_first else ("color", "infrared")
        self._tracker = None if options.whole_picture else Tracker(options, spectra)
        self._kinds, self._extras = kinds, extras
        self._start_afresh(person=0)

    def _start_afresh(self, person: int) -> None:
        self._person = person
        self._skins = [_SkinTrace(kind, self._extras, person) for kind in self._kinds if kind in SKIN_KINDS]
        self._chest = Chest()
        self._torso = torso.Torso()

    def process(self, frame: Frame) -> list[Samples]:
        if self._tracker is None:
            return [_whole_picture(kind, frame) for kind in self._kinds if kind in SKIN_KINDS]
        face = self._tracker.update(frame)
        if self._tracker.person != self._person:
            self._start_afresh(self._tracker.person)
        depth_mm = None
        if face and frame.depth_mm is not None and ("tof" in self._kinds or "chest" in self._kinds):
            depth_mm = face.depth_mm(frame.depth_mm)
        traces = []
        for skin in self._skins:
            values = (
                skin.measure(frame, face, depth_mm, self._tracker.thumbnail)
                if face
                else self._tracker.missing
            )
            skin.seen = not isinstance(values, str)
            traces.append(self._row(skin.kind, frame, skin.columns, values))
        if "chest" in self._kinds:
            traces.append(
                self._row("chest", frame, CHEST_COLUMNS, self._depths(frame, self._tracker, depth_mm))
            )
        if "torso" in self._kinds and self._torso.due(frame.time_s):
            flow = self._torso.measure(frame, face.box if face else None)
            traces.append(
                self._row(
                    "torso",
                    frame,
                    (*torso.COLUMNS, PERSON),
                    flow if isinstance(flow, str) else [*flow, self._person],
                )
            )
        return traces

    def preview(self, frame: Frame, longest_side: int = 320) -> NDArray[np.uint8]:
        """A small RGB picture of `frame`, with the regions of the last frame processed."""
        face = self._tracker.face if self._tracker else None
        return draw(frame, face, self._chest.regions, longest_side, self._torso.region)

    def _depths(self, frame: Frame, tracker: Tracker, depth_mm: Floats | None) -> list[float] | str:
        missing = "no chest in view" if tracker.face else tracker.missing
        if frame.depth_mm is None:
            return missing
        head_mm = math.nan if depth_mm is None else float(depth_mm[0, 0])
        depths = self._chest.measure(
            frame.time_s, frame.depth_mm, tracker.face.box if tracker.face else None, head_mm
        )
        return missing if math.isnan(depths[0]) else [*depths, self._person]

    @staticmethod
    def _row(kind: str, frame: Frame, columns: tuple[str, ...], values: ArrayLike | str) -> Samples:
        """A text in place of the values says why there are none."""
        time_s = np.array([frame.time_s])
        if isinstance(values, str):
            return Samples(kind, time_s, np.full((1, len(columns)), np.nan), columns, values)
        return Samples(kind, time_s, np.array([values]), columns, "no face")


class _SkinTrace:
    """The rows of one kind: all skin, each patch, the pose, the light, two marks, then any extras."""

    def __init__(self, kind: str, extras: Collection[type[Trace]], person: int) -> None:
        self._person = person
        self.kind = kind
        self.seen = False  # in the frame before
        self._extras = [extra(kind) for extra in extras if kind in extra.kinds]
        patches = (f"{patch}_{channel}" for patch in PATCHES for channel in COLUMNS[kind])
        light = (f"light_{channel}" for channel in COLUMNS[kind] if channel != "depth_mm")
        added = (column for extra in self._extras for column in extra.columns)
        self.columns = (*COLUMNS[kind], *patches, *POSE, *light, "key_frame", PERSON, *added)
        if twice := next((name for name in self.columns if self.columns.count(name) > 1), None):
            raise VitalfuseError(f"two {kind} traces have a column named {twice!r}")
        self._light = Light()
        self._face: Face | None = None
        self._means: Floats = np.zeros(0)
        self._seam: Floats | float = 0.0
        self._seam_s = -math.inf

    def measure(
        self, frame: Frame, face: Face, depth_mm: Floats | None, thumbnail: Thumbnail | None
    ) -> Floats | str:
        image = _image(self.kind, frame)
        if image is None:
            return "no picture"
        means = face.brightness(image)
        if means is None:
            return "overexposed"
        if self.kind == "tof":
            means = np.hstack([means, np.full_like(means, np.nan) if depth_mm is None else depth_mm])
        light = self._light.measure(
            frame.time_s, thumbnail if thumbnail and thumbnail.image is image else Thumbnail(image), face
        )
        added = [
            _columns_of(extra, FaceView(frame.time_s, image, face.landmarks, frame.depth_mm))
            for extra in self._extras
        ]
        return np.concatenate(
            [
                self._joined(frame.time_s, face, means.ravel()),
                face.pose(),
                light,
                [frame.key_frame, self._person],
                *added,
            ]
        )

    def _joined(self, time_s: float, face: Face, means: Floats) -> Floats:
        if face is not self._face or not self.seen:
            self._seam = _log_ratio(self._means, means) if self.seen and face.renewed else 0.0
            self._face, self._seam_s = face, time_s
        self._means = means * np.exp(self._seam * math.exp((self._seam_s - time_s) / SEAM_S))
        return self._means


def _log_ratio(before: Floats, after: Floats) -> Floats:
    """A seam is a gain, not an offset, so that a change of light still changes all colours alike."""
    return np.log(np.divide(before, after, out=np.ones_like(after), where=(before > 0) & (after > 0)))


def _image(kind: str, frame: Frame) -> Image | None:
    return frame.color if kind == "rgb" else frame.infrared


def _columns_of(trace: Trace, face: FaceView) -> Floats:
    values = np.asarray(trace.measure(face), float).ravel()
    if len(values) != len(trace.columns):
        raise VitalfuseError(
            f"the trace {type(trace).__name__} gave {len(values)} values for {trace.columns}"
        )
    return values


def _whole_picture(kind: str, frame: Frame) -> Samples:
    """The kind's own columns alone, as a table of them has."""
    row, missing = np.full((1, len(COLUMNS[kind])), np.nan), "no picture"
    if (image := _image(kind, frame)) is not None:
        (height, width), step = image.shape[:2], math.ceil(max(image.shape[:2]) / WHOLE_PIXELS)
        pixels = image[0:height:step, 0:width:step]
        means, missing = pixels.reshape(-1, pixels[0, 0].size).mean(axis=0), "overexposed"
        if means.min() < OVEREXPOSED * white(pixels):
            row[0, : len(means)] = means
        if (
            kind == "tof"
            and frame.depth_mm is not None
            and (depths := frame.depth_mm[0:height:step, 0:width:step]).any()
        ):
            row[0, 1] = depths[depths > 0].mean()
    return Samples(kind, np.array([frame.time_s]), row, missing=missing)
