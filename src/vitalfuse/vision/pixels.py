"""Looking at one part of an image, without converting the rest."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats, Image

Pixels = NDArray[Any]
# A placement is a 3×3 affine matrix from the pixels of a small square view to the pixels of a frame.
Placement = Floats

DARK = 0.05  # of white, at the brightest


def square(centre: Floats, side_px: float, angle_rad: float, size: int) -> Placement:
    """Place a view of `size` × `size` pixels on a turned square of the frame."""
    cos, sin = np.cos(angle_rad) * side_px / size, np.sin(angle_rad) * side_px / size
    placement = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    placement[:2, 2] = centre - placement[:2, :2].sum(axis=1) * (size - 1) / 2
    return placement


def moved(points: Floats, placement: Placement) -> Floats:
    return points @ placement[:2, :2].T + placement[:2, 2]


def zoom(placement: Placement) -> float:
    """Frame pixels to one pixel of the view."""
    (a, b, _), (c, d, _), _ = placement.tolist()
    return abs(a * d - b * c) ** 0.5


class Crop:
    """Every `step`-th pixel under a view, and of `margin` view pixels around it."""

    def __init__(self, image: Image, placement: Placement, size: int, step: int, margin: int = 0) -> None:
        (a, b, x), (c, d, y), _ = placement.tolist()
        half, reach = (size - 1) / 2, size / 2 + margin
        columns = _span(x + (a + b) * half, (abs(a) + abs(b)) * reach, image.shape[1], step)
        rows = _span(y + (c + d) * half, (abs(c) + abs(d)) * reach, image.shape[0], step)
        self.pixels: Pixels = image[rows, columns]
        self._size = size
        self._from_frame = np.array([[1, 0, -columns.start], [0, 1, -rows.start]]) / step

    def view(self, values: Pixels, placement: Placement, border: int = cv2.BORDER_REPLICATE) -> Pixels:
        """Resample `values`, which were made from `pixels`, as the view sees them."""
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        matrix = self._from_frame @ placement
        return cv2.warpAffine(values, matrix, (self._size, self._size), flags=flags, borderMode=border)


def _span(centre: float, reach: float, length: int, step: int) -> slice:
    """Never empty, and starting on a multiple of `step` so that every frame gives the same pixels."""
    first = min(max(int(centre - reach) - step, 0), length - 1) // step * step
    return slice(first, min(max(int(centre + reach) + 2 * step, first + 1), length), step)


def smoothed(pixels: Pixels, width: int) -> Pixels:
    """Means over an odd `width` of pixels, as floats: a pulse is smaller than one grey level."""
    if width == 1:
        return pixels.astype(np.float32, order="C")
    if pixels.dtype not in (np.uint8, np.uint16):
        pixels = pixels.astype(np.float32, copy=False)
    return cv2.boxFilter(np.ascontiguousarray(pixels), cv2.CV_32F, (width, width))


def white(pixels: Pixels) -> float:
    return 255.0 if pixels.dtype == np.uint8 else 65_535.0


def grey(image: Image, step: int) -> Pixels:
    """Every `step`-th pixel's brightness, from 0 to 1. Video offers that without converting any colour."""
    region = slice(0, image.shape[0], step), slice(0, image.shape[1], step)
    if hasattr(image, "brightness"):
        return image.brightness(region)
    pixels = image[region]
    return np.multiply(pixels[..., 1] if pixels.ndim == 3 else pixels, 1 / white(pixels), dtype=np.float32)


def is_dark(brightness: Pixels) -> bool:
    """Of a colour picture. Infrared cameras bring their own light, on scales of their own."""
    return brightest(brightness) < DARK


def brightest(pixels: Pixels) -> float:
    """The 99th percentile, which a glint does not move."""
    sample = pixels[::4, ::4].ravel()
    rank = int(0.99 * (len(sample) - 1))
    return float(np.partition(sample, rank)[rank])


def exposed(pixels: Pixels) -> Floats:
    """From 0 to 1 like a well-exposed photograph, whatever the bit depth and the light."""
    values = np.minimum(pixels.astype(np.float32, order="C") / max(brightest(pixels), 1.0), 1)
    # Infrared sensors are linear, and the networks learnt from gamma-coded pictures.
    return values if values.ndim == 3 else np.sqrt(np.maximum(values, 0))


def picture(image: Image, placement: Placement, size: int) -> Pixels:
    """A view in three channels from 0 to 1, as the networks take it. Black beyond the frame."""
    crop = Crop(image, placement, size, step=max(1, int(zoom(placement))))
    view = crop.view(exposed(crop.pixels), placement, cv2.BORDER_CONSTANT)
    return view if view.ndim == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB)


def depth_near(depth_mm: Image, centre: Floats, side_px: float) -> float:
    """The median of the valid depths in a square, or NaN."""
    size = 16
    pixels = Crop(depth_mm, square(centre, side_px, 0, size), size, max(1, int(side_px / size))).pixels
    valid = pixels[pixels > 0]
    return float(np.median(valid)) if len(valid) else np.nan
