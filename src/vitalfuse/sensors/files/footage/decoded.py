"""Decoded frames as images, at full bit depth and converted as late as possible."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import cv2
import numpy as np
from av import VideoFormat, VideoFrame
from numpy.typing import NDArray

from vitalfuse.core.data import Image

Pixels = NDArray[Any]

WHITE = 65_535
PLANAR_YUV = re.compile(r"yuv[ja]?4\d\dp(\d+le)?")
PLAIN_GREY = re.compile(r"gray(\d+[lb]e)?")
REPACKED = {"nv12": "yuv420p", "nv21": "yuv420p", "yuyv422": "yuv422p", "uyvy422": "yuv422p"}

# The red and blue shares of luma, by FFmpeg's number for the colour space. Untagged files
# get BT.601, which is what FFmpeg and OpenCV write when nobody tells them otherwise.
BT601 = (0.299, 0.114)
LUMA_SHARES = {1: (0.2126, 0.0722), 7: (0.212, 0.087), 9: (0.2627, 0.0593), 10: (0.2627, 0.0593)}
FULL_RANGE = 2
BLANK, TINTED = 0.03, 0.012  # of full scale: the least contrast, and colour, that is more than noise


@dataclass(frozen=True)
class Orientation:
    """How a player would turn or mirror the stored picture."""

    transposed: bool = False
    down: int = 1
    across: int = 1

    @classmethod
    def of(cls, frame: VideoFrame) -> "Orientation":
        matrix = frame.side_data.get("DISPLAYMATRIX")
        if matrix is None:
            return cls()
        a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        transposed = abs(b) > abs(a)
        down, across = (b, c) if transposed else (d, a)
        return cls(transposed, -1 if down < 0 else 1, -1 if across < 0 else 1)

    def upright(self, pixels: Pixels) -> Pixels:
        return (pixels.swapaxes(0, 1) if self.transposed else pixels)[:: self.down, :: self.across]


@dataclass(frozen=True, eq=False)
class YuvImage:
    """Luma alone or with chroma. A slice comes out as 16-bit grey or RGB.

    A pulse moves the skin's colour by less than one 8-bit step, so rounding to 8 bits a second time
    would add an error of its own size.
    """

    luma: Pixels
    chroma: tuple[Pixels, ...]
    matrix: Pixels
    black: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.luma.shape, 3) if self.chroma else self.luma.shape

    def __getitem__(self, region: tuple[slice, slice], /) -> Pixels:
        luma = _thinned(self.luma, region)
        if not luma.size:
            return np.empty(luma.shape + self.shape[2:], np.uint16)
        planes = cv2.merge([luma, *(self._spread(plane, region) for plane in self.chroma)])
        return cv2.transform(planes.astype(np.uint16, copy=False), self.matrix)

    def brightness(self, region: tuple[slice, slice], /) -> Pixels:
        """Luma from 0 to 1."""
        gain = self.matrix[0, 0] / WHITE
        return cv2.addWeighted(
            luma := _thinned(self.luma, region), gain, luma, 0, -gain * self.black, dtype=cv2.CV_32F
        )

    def _spread(self, plane: Pixels, region: tuple[slice, slice]) -> Pixels:
        """The chroma sample of each luma pixel in `region`."""
        (height, width), (rows, columns) = self.luma.shape, region
        tall, wide = round(height / plane.shape[0]), round(width / plane.shape[1])
        ys, xs = range(height)[rows], range(width)[columns]
        if ys.step % tall == xs.step % wide == 0 < min(ys.step, xs.step):
            down = slice(ys.start // tall, ys[-1] // tall + 1, ys.step // tall)
            return _thinned(plane, (down, slice(xs.start // wide, xs[-1] // wide + 1, xs.step // wide)))
        if ys.step != 1 or xs.step != 1:
            at_y, at_x = np.arange(height)[rows] // tall, np.arange(width)[columns] // wide
            return plane[at_y].take(at_x, axis=1)
        (top, skip_y), (left, skip_x) = divmod(ys.start, tall), divmod(xs.start, wide)
        part = plane[top : ys[-1] // tall + 1, left : xs[-1] // wide + 1]
        part = cv2.resize(part, None, fx=wide, fy=tall, interpolation=cv2.INTER_NEAREST)
        return part[skip_y : skip_y + len(ys), skip_x : skip_x + len(xs)]


def _thinned(plane: Pixels, region: tuple[slice, slice]) -> Pixels:
    """Packed: OpenCV takes several times as long to pack such a view by itself."""
    return np.ascontiguousarray(plane[region])


def color_image(frame: VideoFrame, orientation: Orientation) -> Image:
    if frame.format.name in REPACKED:
        frame = frame.reformat(format=REPACKED[frame.format.name])
    if PLANAR_YUV.fullmatch(frame.format.name):
        luma, *chroma = map(orientation.upright, _planes(frame, 3))
        return YuvImage(luma, tuple(chroma), _matrix(frame), _levels(frame)[0])
    pixels = frame.to_ndarray(format="rgb48le" if _bits(frame) > 8 else "rgb24")
    return np.ascontiguousarray(orientation.upright(pixels))


def grey_image(frame: VideoFrame, orientation: Orientation) -> Image:
    """A grey format keeps its stored values, since they may be millimetres."""
    if PLANAR_YUV.fullmatch(frame.format.name):
        return YuvImage(orientation.upright(*_planes(frame, 1)), (), _luma_scale(frame), _levels(frame)[0])
    if not PLAIN_GREY.fullmatch(frame.format.name):
        frame = frame.reformat(format="gray16le")
    pixels = orientation.upright(*_planes(frame, 1))
    return np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))


def looks_grey(image: Image) -> bool | None:
    """Infrared cameras are often recorded in a colour format. None for a blank picture."""
    if len(image.shape) == 2:
        return True
    step = max(1, image.shape[0] // 60)
    pixels = image[::step, ::step]
    pixels = pixels / np.iinfo(pixels.dtype).max
    if np.quantile(np.ptp(pixels, axis=2), 0.99) > TINTED:
        return False
    return True if pixels.std() > BLANK else None


def _bits(frame: VideoFrame) -> int:
    return _format_bits(frame.format.name)


@cache
def _format_bits(name: str) -> int:
    return VideoFormat(name).components[0].bits


def _planes(frame: VideoFrame, count: int) -> list[Pixels]:
    """Views of the decoder's own memory, which they keep alive."""
    dtype = np.dtype("u1" if _bits(frame) <= 8 else ">u2" if frame.format.is_big_endian else "<u2")
    planes = frame.planes[:count]
    return [np.frombuffer(memoryview(p), dtype).reshape(p.height, -1)[:, : p.width] for p in planes]


def _levels(frame: VideoFrame) -> tuple[int, int, int, int]:
    """Black, the span of luma, neutral chroma and the span of chroma, as stored."""
    step = 1 << (_bits(frame) - 8)
    if frame.color_range == FULL_RANGE or frame.format.name.startswith("yuvj"):
        return 0, 256 * step - 1, 128 * step, 256 * step - 1
    return 16 * step, 219 * step, 128 * step, 224 * step


def _luma_scale(frame: VideoFrame) -> Pixels:
    black, span, _, _ = _levels(frame)
    return np.array([[1, -black]]) * WHITE / span


def _matrix(frame: VideoFrame) -> Pixels:
    return _rgb_from_yuv(*LUMA_SHARES.get(frame.colorspace, BT601), *_levels(frame))


@cache
def _rgb_from_yuv(red: float, blue: float, black: int, luma: int, neutral: int, chroma: int) -> Pixels:
    """The affine map from stored (Y, U, V, 1) to 16-bit RGB."""
    y = np.array([red, 1 - red - blue, blue])
    u, v = ([0, 0, 1] - y) / (2 - 2 * blue), ([1, 0, 0] - y) / (2 - 2 * red)
    linear = WHITE * np.linalg.inv([y * luma, u * chroma, v * chroma])
    return np.column_stack([linear, -linear @ [black, neutral, neutral]])
