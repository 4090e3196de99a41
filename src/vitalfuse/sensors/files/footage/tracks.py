"""What a video file holds, and the frames of one of its tracks."""

import logging
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.formats import UNKNOWN, VIDEO_SUFFIXES
from vitalfuse.sensors.files.limits import MAX_PIXELS

log = logging.getLogger(__name__)

# A playlist must not make FFmpeg fetch anything, nor a forged header make it allocate gigabytes.
GUARDS = {"protocol_whitelist": "file", "max_pixels": str(MAX_PIXELS)}
# Cameras write tags that are not UTF-8. PyAV 19 takes them unasked, and has dropped the option.
ANY_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
# On smaller frames, more decoding threads cost more than they save. FFV1 is many times slower than the rest.
THREADED_PIXELS, THREADED_FFV1_PIXELS = 500_000, 250_000
MAX_REORDERED = 64  # frames that a decoder and its threads may hold back
CUT_OFF_S = 0.5  # a header's duration may be off by a few frames


@dataclass(frozen=True)
class VideoTrack:
    path: Path
    index: int
    title: str
    size: tuple[int, int]
    format: str
    step_s: float
    duration_s: float | None

    def frames(self, *, quiet: bool = False) -> Generator[av.VideoFrame, None, None]:
        """Every frame that can be decoded. Damage and a cut-off end get a warning."""
        first_s, last_s, count, damaged = None, 0.0, 0, 0
        with _opened(self.path) as container:
            for frame in _decoded(container, self.index):
                damaged += frame is None or frame.is_corrupt
                if frame is not None:
                    count += 1
                    last_s = frame.time or last_s
                    first_s = last_s if first_s is None else first_s
                    yield frame
        if first_s is None:
            raise InputError(f"{self.path} is broken: none of its frames can be decoded")
        length_s = last_s - first_s
        if quiet:
            return
        if self.duration_s and length_s + 2 * length_s / count + CUT_OFF_S < self.duration_s:
            message = "%s is cut off: using the %.1f s that are there, of %.1f s"
            log.warning(message, self.path, length_s, self.duration_s)
        elif damaged:
            log.warning("%s is damaged or cut off: %d frames could not be decoded whole", self.path, damaged)


def find_tracks(path: Path) -> list[VideoTrack]:
    """The moving pictures in a file, without cover art."""
    with _opened(path) as container:
        if container.format.name in ("tty", "image2") or container.format.name.endswith("_pipe"):
            raise InputError(f"{path} is not a video. For a folder of pictures, use `type: images`")
        streams = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
        if not streams:
            raise InputError(f"{path} has no video track")
        return [_track(path, container, stream) for stream in streams]


def _track(path: Path, container: InputContainer, stream: av.VideoStream) -> VideoTrack:
    codec = stream.codec_context
    if codec is None:
        raise InputError(f"{path} uses a video codec that FFmpeg cannot decode")
    if not 0 < codec.width * codec.height <= MAX_PIXELS:
        raise InputError(f"{path} is broken, or its frames are past the limit of {MAX_PIXELS:,} pixels")
    tags = {name.lower(): value for name, value in stream.metadata.items()}
    title = (tags.get("title") or tags.get("name") or "").strip().upper()
    size = (codec.width, codec.height)
    step_s = 1 / min(max(float(stream.average_rate or 30), 1), 60)  # only a scale for what counts as a jump
    return VideoTrack(
        path, stream.index, title, size, codec.pix_fmt or "", step_s, _duration_s(container, stream)
    )


def _duration_s(container: InputContainer, stream: av.VideoStream) -> float | None:
    """The track's own length, since a sound track may run on."""
    tick_s = float(stream.time_base or 0)
    start_s = (stream.start_time or 0) * tick_s
    if container.format.name == "avi" and stream.frames:  # FFmpeg fits the duration to a cut-off file
        return stream.frames * tick_s
    if stream.duration:
        return stream.duration * tick_s
    try:
        hours, minutes, seconds = map(float, stream.metadata["DURATION"].split(":"))
        return 3600 * hours + 60 * minutes + seconds - start_s
    except (KeyError, ValueError):
        alone = container.duration and not container.streams.audio
        return (container.duration or 0) / av.time_base - start_s if alone else None


@contextmanager
def _opened(path: Path) -> Iterator[InputContainer]:
    try:
        container = av.open(str(path.absolute()), options=GUARDS, **ANY_TAGS)
    except av.FFmpegError as error:
        if path.suffix.lower() not in VIDEO_SUFFIXES.split():
            raise InputError(f"{path} {UNKNOWN}") from error
        unfinished = ". An MP4 whose recording was interrupted has no index, and needs repair"
        hint = unfinished if path.suffix.lower() in (".mp4", ".mov") and path.stat().st_size else ""
        raise InputError(f"cannot open {path} as a video: {error.strerror}{hint}") from error
    with container:
        yield container


def _decoded(container: InputContainer, index: int) -> Iterator[av.VideoFrame | None]:
    """The frames of one stream, with None for each piece that cannot be read."""
    stream = container.streams[index]
    assert isinstance(stream, av.VideoStream)
    codec = stream.codec_context
    codec.options = {"max_pixels": GUARDS["max_pixels"]}
    if codec.width * codec.height > (THREADED_FFV1_PIXELS if codec.name == "ffv1" else THREADED_PIXELS):
        codec.thread_type = "AUTO"
    else:
        codec.thread_count = 1
    # AVI stores no display times, and FFmpeg's guess at them is out of order where frames are reordered.
    reordered = container.format.name == "avi" and codec.has_b_frames
    slots: deque[int | None] = deque(maxlen=MAX_REORDERED)
    try:
        for packet in container.demux(stream):
            try:
                frames = codec.decode(packet)
            except av.FFmpegError:
                yield None
                continue
            slots.append(packet.dts)
            for frame in frames:
                if reordered and slots:
                    frame.pts = slots.popleft()
                frame.time_base = stream.time_base
                yield frame
    except av.FFmpegError:
        yield None
