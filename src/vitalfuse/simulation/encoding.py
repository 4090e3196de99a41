"""Writing a simulated camera to a file."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av

from vitalfuse.core.errors import InputError
from vitalfuse.simulation.optics import Camera, Shot, frames
from vitalfuse.simulation.scene import Array, Scene

TIME_BASE = Fraction(1, 90_000)
H264_BITS_PER_PIXEL = 0.25  # as phones record; far fewer, and the codec smooths the pulse away

# By number of axes and bytes a value: the pixel format of an array, and FFV1's nearest to it.
FORMATS = {
    (2, 1): ("gray", "gray"),
    (2, 2): ("gray16le", "gray16le"),
    (3, 1): ("rgb24", "bgr0"),
    (3, 2): ("rgb48le", "gbrp16le"),
}


def write_video(
    path: Path, scene: Scene, camera: Camera, progress: Callable[[float], None] = lambda _: None
) -> None:
    """An .mp4 file gets H.264, as from a webcam. Any other gets lossless FFV1, a track for each image.

    `progress` is told the time of each frame.
    """
    lossy = path.suffix.lower() == ".mp4"
    if path.exists():
        raise InputError(f"{path} already exists")
    if lossy and (camera.kind not in ("rgb", "nir") or camera.width % 2 or camera.height % 2):
        raise InputError("H.264 needs an rgb or nir camera of even width and height; write an .mkv file")
    with av.open(str(path), "w", options={"fflags": "+bitexact"}) as container:
        tracks: dict[str, Any] = {}
        for shot in frames(scene, camera):
            images = dict(_images(shot, camera))
            tracks = tracks or {
                title: _track(container, title, image, camera, lossy) for title, image in images.items()
            }
            for title, image in images.items():
                frame = av.VideoFrame.from_ndarray(image, FORMATS[image.ndim, image.itemsize][0])
                frame.pts, frame.time_base = round(shot.time_s / TIME_BASE), TIME_BASE
                container.mux(tracks[title].encode(frame))
            progress(shot.time_s)
        for track in tracks.values():
            container.mux(track.encode())


def _images(shot: Shot, camera: Camera) -> Iterator[tuple[str, Array]]:
    """Tracks are titled as Azure Kinect titles them."""
    titled = {
        "COLOR": shot.color,
        "IR" if camera.kind == "tof" else "NIR": shot.infrared,
        "DEPTH": shot.depth_mm,
    }
    return ((title, image) for title, image in titled.items() if image is not None)


def _track(container: Any, title: str, image: Array, camera: Camera, lossy: bool) -> Any:
    bit_rate = round(H264_BITS_PER_PIXEL * camera.width * camera.height * camera.fps)
    codec, options = ("libx264", {"b": str(bit_rate), "preset": "veryfast"}) if lossy else ("ffv1", {})
    track = container.add_stream(codec, Fraction(camera.fps).limit_denominator(1001), options)
    encoder = track.codec_context
    encoder.width, encoder.height = camera.width, camera.height
    encoder.pix_fmt = "yuv420p" if lossy else FORMATS[image.ndim, image.itemsize][1]
    encoder.time_base = TIME_BASE
    track.metadata["title"] = title
    return track
