"""A camera's pictures with what was measured drawn on them, as an MP4 file."""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import av
import cv2
import numpy as np

from vitalfuse.core.data import Frame
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.core.results import Vitals
from vitalfuse.outputs.video_panel import Picture, panel
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.session import Session

log = logging.getLogger(__name__)

WIDTH = 640  # and the longest side of the picture
MOST_WAITING = 64  # pictures that wait for their second's result, of up to 1.2 MB each
TIME_BASE = Fraction(1, 90_000)
X264 = {"preset": "veryfast", "crf": "20", "bf": "0", "threads": "1"}  # with B-frames, uneven times shift


class AnnotatedVideo:
    """Watches a session's first camera. Give `add` each result. The file takes its name when it is whole."""

    def __init__(self, path: Path, session: Session, *, overwrite: bool = False) -> None:
        self._feed = _camera(session)
        _check_target(path, session, overwrite)
        self.path = path
        self._rig = session.rig
        self._partial = path.with_name(f"{path.name}.partial")
        self._waiting: deque[tuple[float, Picture]] = deque()
        self._known: Vitals | None = None
        self._track: Any = None
        self._height = 0  # of the picture, as the first frame sets it
        self._pts = -1
        self._lock = threading.Lock()  # a live camera's frames come from its own thread

    def __enter__(self) -> Self:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._partial.open("wb")
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error
        self._container = av.open(self._file, "w", format="mp4")
        self._feed.watchers.append(self._see)
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        """A failed run keeps its video so far, unless that would cost an earlier one."""
        self._feed.watchers.remove(self._see)
        try:
            with self._writing(), self._file, self._container:
                while self._waiting:
                    self._write_next(self._known)
                if self._track:
                    self._container.mux(self._track.encode())
            if self._track and not (error and self.path.exists()):
                self._partial.replace(self.path)
            elif not error:
                log.warning("%s gave no picture, so %s was not written", self._feed.name, self.path)
        finally:
            self._partial.unlink(missing_ok=True)

    def add(self, vitals: Vitals) -> None:
        with self._writing():
            while self._waiting and self._waiting[0][0] < vitals.time_s:
                self._write_next(vitals)
            self._known = vitals

    def _see(self, feed: Feed, frame: Frame) -> None:
        if (time_s := frame.time_s + feed.shift_s) < 0:  # cut off by `offset_s`
            return
        self._waiting.append((time_s, feed.tracer.preview(frame, WIDTH)))
        if len(self._waiting) > MOST_WAITING:
            with self._writing():
                while len(self._waiting) > MOST_WAITING:
                    self._write_next(self._known)

    def _write_next(self, next_: Vitals | None) -> None:
        time_s, picture = self._waiting.popleft()
        self._height = self._height or len(picture) + len(picture) % 2
        strip = panel(WIDTH, self._rig, time_s, self._known, next_)
        whole = np.vstack([_letterboxed(picture, self._height), strip])
        if self._track is None:
            self._track = self._container.add_stream("libx264", options=X264)
            encoder = self._track.codec_context
            encoder.width, encoder.height, encoder.pix_fmt = WIDTH, len(whole), "yuv420p"
            encoder.time_base = TIME_BASE
        frame = av.VideoFrame.from_ndarray(whole, "rgb24")
        self._pts = max(round(time_s / TIME_BASE), self._pts + 1)
        frame.pts, frame.time_base = self._pts, TIME_BASE
        self._container.mux(self._track.encode(frame))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except (OSError, av.FFmpegError) as error:
                raise VitalfuseError(f"cannot write to {self.path}: {error.strerror}") from error


def _camera(session: Session) -> Feed:
    """The first that something is measured from."""
    used = {spec.options.sensor for spec in session.rig.estimators.values()}
    for feed in session.feeds:
        if feed.sensor.options.gives_frames and feed.name in used:
            return feed
    raise InputError(
        "--video needs a camera or a video to draw on, and this input has none. "
        "A recording has pictures only if it was made with --frames and is read with `frames: true`"
    )


def _check_target(path: Path, session: Session, overwrite: bool) -> None:
    if path.suffix.lower() != ".mp4" or path.is_dir():
        raise InputError(f"{path}: --video takes a file whose name ends in .mp4")
    if not path.exists():
        return
    for feed in session.feeds:
        if isinstance(source := getattr(feed.sensor.options, "path", None), Path) and source.samefile(path):
            raise InputError(f"{path} is this run's own input. Choose another name")
    if not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass --overwrite")


def _letterboxed(picture: Picture, height: int) -> Picture:
    """A folder's pictures may differ in shape, and a video's cannot."""
    if len(picture) > height:
        size = max(1, picture.shape[1] * height // len(picture)), height
        picture = np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA))
    rows, columns = height - len(picture), WIDTH - picture.shape[1]
    return np.pad(picture, ((rows // 2, rows - rows // 2), (columns // 2, columns - columns // 2), (0, 0)))
