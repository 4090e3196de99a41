"""Frames from a video file."""

import itertools
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from av import VideoFrame
from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Frame, Image
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions, InputPath
from vitalfuse.sensors.files.footage.ahead import DEPTH, ahead
from vitalfuse.sensors.files.footage.decoded import Orientation, color_image, grey_image, looks_grey
from vitalfuse.sensors.files.footage.tracks import VideoTrack, find_tracks
from vitalfuse.sensors.files.limits import MAX_FRAME_RATE_HZ
from vitalfuse.sensors.files.time.repair import Block, TimeRepair


class Timed(NamedTuple):
    time_s: float
    image: Image
    key_frame: bool


PAIRED_S = 0.05  # the oldest depth frame that still describes a picture
PROBED_FRAMES = 90  # how long a fade from black may last
# Decoding runs this far ahead, so that it goes on through each second's estimates.
EARLY_PIXELS, EARLY_FRAMES = 15e6, (DEPTH, 48)


class VideoOptions(CameraOptions):
    path: InputPath
    kind: Literal["rgb", "nir", "tof"] | None = None
    rate_hz: float | None = Field(default=None, ge=1, le=MAX_FRAME_RATE_HZ)  # replaces the file's times


class VideoSensor(Sensor):
    """A video file: colour, infrared, or either with a depth track."""

    Options = VideoOptions
    options: VideoOptions

    @property
    def kinds(self) -> tuple[str, ...]:
        kind, _, depth = self._layout
        return (kind, "chest") if depth else (kind,)

    def duration_s(self) -> float | None:
        return None if self.options.rate_hz else self._layout[1].duration_s

    def read(self) -> Iterator[Frame]:
        kind, track, depth_track = self._layout
        early = _early(track)
        pictures = ahead(self._images(track, color_image if kind == "rgb" else grey_image), early)
        depths = ahead(self._images(depth_track, grey_image, quiet=True), early)
        with closing(pictures), closing(depths):
            start_s = None
            for (time_s, picture, key_frame), depth in _paired(pictures, depths):
                start_s = time_s if start_s is None else start_s
                if depth_track and depth is None:
                    depth = np.zeros(picture.shape[:2], np.uint16)
                color, infrared = (picture, None) if kind == "rgb" else (None, picture)
                yield Frame(time_s - start_s, color, infrared, depth, key_frame)

    @cached_property
    def _layout(self) -> tuple[str, VideoTrack, VideoTrack | None]:
        """The kind, the track with the pictures, and the depth track that is aligned with it."""
        path, kind = self.options.path, self.options.kind
        tracks = find_tracks(path)
        depth = next((track for track in tracks if track.title == "DEPTH"), None)
        infrared = next((track for track in tracks if track.title in ("IR", "NIR")), None)
        plain = next((track for track in tracks if track not in (depth, infrared)), None)
        if kind == "tof" and not (infrared and depth):
            found = ", ".join(track.title or "one with no title" for track in tracks)
            raise InputError(f"kind tof needs tracks titled IR and DEPTH, but {path} has: {found}")
        track = (plain or infrared) if kind == "rgb" else (infrared or plain)
        if track is None:
            raise InputError(f"{path} has only a DEPTH track; it needs an infrared or colour track too")
        if kind == "rgb" and track.format.startswith("gray"):
            raise InputError(f"{path} has no colour. Use `kind: nir`, or leave `kind` out")
        kind = kind or ("tof" if infrared and depth else "nir" if infrared or _is_grey(track) else "rgb")
        if depth and not depth.format.startswith("gray16"):
            raise InputError(f"the DEPTH track of {path} must be 16-bit grey in mm, not {depth.format}")
        if depth and depth.size != track.size:
            if kind == "tof":
                raise InputError(f"the IR and DEPTH tracks of {path} differ in size")
            depth = None
        return kind, track, depth

    def _images(
        self,
        track: VideoTrack | None,
        convert: Callable[[VideoFrame, Orientation], Image],
        quiet: bool = False,
    ) -> Generator[Timed, None, None]:
        if track is None:
            return
        orientation = None
        repair = TimeRepair(lambda index: f"{track.path}, frame {index}", track.step_s, reach=2)
        with closing(track.frames(quiet=quiet)) as frames:
            for block in repair.ordered(self._blocks(frames, _early(track) // 2)):
                for time_s, frame in zip(block.time_s.tolist(), block.values, strict=True):
                    orientation = orientation or Orientation.of(frame)
                    image = convert(frame.reformat(*track.size), orientation)
                    yield Timed(repair.origin_s + time_s, image, frame.key_frame)
        self.dropped += repair.dropped

    def _blocks(self, frames: Iterator[VideoFrame], size: int) -> Iterator[Block]:
        """Times are checked many at once, which costs less."""
        count, rate_hz = 0, self.options.rate_hz
        while group := list(itertools.islice(frames, size)):
            numbers = count + np.arange(len(group))
            time_s = numbers / rate_hz if rate_hz else np.array([frame.time for frame in group], float)
            if not count and np.isnan(time_s).all():
                raise InputError(f"{self.options.path} has no timestamps. Give its `rate_hz`")
            yield Block(numbers, time_s, np.fromiter(group, object))
            count += len(group)


def _early(track: VideoTrack) -> int:
    return int(np.clip(EARLY_PIXELS / np.prod(track.size), *EARLY_FRAMES))


def _paired(pictures: Iterator[Timed], depths: Iterator[Timed]) -> Iterator[tuple[Timed, Image | None]]:
    """Each picture with the depth frame nearest in time, since either track may drop frames."""
    nearest, later = next(depths, None), next(depths, None)
    for picture in pictures:
        time_s = picture.time_s
        while nearest and later and later.time_s - time_s <= time_s - nearest.time_s:
            nearest, later = later, next(depths, None)
        yield picture, nearest.image if nearest and abs(nearest.time_s - time_s) <= PAIRED_S else None


def _is_grey(track: VideoTrack) -> bool:
    """The first frame that is not blank tells."""
    if track.format.startswith("gray"):
        return True
    with closing(track.frames(quiet=True)) as frames:
        first = itertools.islice(frames, PROBED_FRAMES)
        verdicts = (looks_grey(color_image(frame, Orientation())) for frame in first)
        return next((verdict for verdict in verdicts if verdict is not None), False)
