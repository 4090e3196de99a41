"""The picture files of a folder: their order, the numbers in their names, and their pixels."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

import av
import cv2
import numpy as np

from vitalfuse.core.data import Image
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.footage.decoded import Orientation, color_image, grey_image
from vitalfuse.sensors.files.limits import MAX_PIXELS

# FFmpeg can be given a limit on the size, but it rescales PGM, which would spoil depth.
CODECS = {".png": "png", ".jpg": "mjpeg", ".jpeg": "mjpeg", ".bmp": "bmp", ".tif": "tiff", ".tiff": "tiff"}
NETPBM = (".pgm", ".ppm", ".pnm")
MAX_BYTES = 8 * MAX_PIXELS
NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)")


def list_pictures(folder: Path, pattern: str = "*") -> list[Path]:
    """One series in natural order (2 before 10), without strays such as a thumbnail."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    files = [f for f in folder.iterdir() if f.suffix.lower() in (*CODECS, *NETPBM) and f.name[0] != "."]
    files = [file for file in files if file.match(pattern)]
    if not files:
        raise InputError(f"{folder} holds no PNG, PGM, PPM, JPEG, BMP or TIFF files named {pattern}")
    (series, count), *others = Counter(map(_series, files)).most_common(2)
    if others and 2 * others[0][1] >= count:
        raise InputError(f"{folder} holds both {series} and {others[0][0]}. Choose one with `pattern`")
    files = [file for file in files if _series(file) == series]
    return sorted(files, key=lambda file: ([int(n) for n in re.findall("[0-9]+", file.stem)], file.name))


def name_numbers(files: Sequence[Path]) -> list[Decimal] | None:
    """The one number that changes from name to name."""
    fields = zip(*(NUMBER.findall(file.stem) for file in files), strict=False)
    changing = [field for field in fields if len(set(field)) > 1]
    return [Decimal(text) for text in changing[-1]] if changing else None


def read_picture(path: Path, *, grey: bool = False) -> Image:
    """Colour as RGB, unless `grey` is wanted."""
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, MAX_BYTES))
        if path.suffix.lower() in NETPBM:
            return _netpbm(data, grey)
        codec = av.CodecContext.create(CODECS[path.suffix.lower()], "r")
        assert isinstance(codec, av.VideoCodecContext)
        codec.options, codec.thread_count = {"max_pixels": str(MAX_PIXELS)}, 1
        frame, *_ = codec.decode(av.Packet(data))
    except (OSError, ValueError, av.FFmpegError, cv2.error) as error:
        raise InputError(f"{path} is broken, or past the limit of {MAX_PIXELS:,} pixels") from error
    grey = grey or frame.format.name.startswith(("gray", "ya"))
    return (grey_image if grey else color_image)(frame, Orientation.of(frame))


def resized(picture: Image, size: tuple[int, ...], *, blend: bool = True) -> Image:
    """Depth must not `blend`, or its edges and its zeros would make distances that nobody measured."""
    if picture.shape[:2] == size:
        return picture
    pixels = picture[:, :]
    how = cv2.INTER_AREA if pixels.shape[0] > size[0] else cv2.INTER_LINEAR
    # In floats, since OpenCV's rounding of integers has a bias that changes with the size, as a pulse would.
    exact = cv2.resize(
        pixels.astype(np.float32), size[::-1], interpolation=how if blend else cv2.INTER_NEAREST
    )
    return np.rint(exact).astype(pixels.dtype)


def _netpbm(data: bytes, grey: bool) -> Image:
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.shape[0] * pixels.shape[1] > MAX_PIXELS:
        raise ValueError("no picture")
    return (
        pixels
        if pixels.ndim == 2
        else cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY if grey else cv2.COLOR_BGR2RGB)
    )


def _series(file: Path) -> str:
    return NUMBER.sub("*", file.stem.lower()) + file.suffix.lower()
