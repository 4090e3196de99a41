"""Projecting drawings into a picture, at fractions of a pixel."""

from dataclasses import dataclass

import cv2
import numpy as np

from vitalfuse.simulation.figure import Drawing
from vitalfuse.simulation.scene import Array

BLUR_PIXELS = 0.6  # the lens, and the area of a pixel
SCATTER = 0.35  # the share of light that leaves skin and cloth whatever the angle it came in at
LAMP_REFERENCE_MM = 560.0  # at this distance the camera's own lamp gives a light of 1
UPRIGHT = np.eye(3)


@dataclass(frozen=True, eq=False)
class Canvas:
    """The light that reaches each pixel, as a share of white, and the depth there."""

    focal_px: float
    axis_px: tuple[float, float]  # the row and column of what lies straight ahead
    light: Array  # (height, width), with a third axis for colour
    depth_mm: Array


@dataclass(frozen=True, eq=False)
class State:
    """One drawing at one instant."""

    place_mm: Array  # x, y and z of its origin
    absorbed: Array  # the share of each channel's light that the pulse takes now
    turn: Array | None = None  # a rotation matrix
    breath_mm: float = 0.0
    eyelids: float = 0.0


class Sprite:
    """A drawing, blurred to what one camera resolves of it.

    Infrared is lit by the camera's lamp, and colour by daylight from the direction `sun`.
    """

    def __init__(self, drawing: Drawing, mm_per_pixel: float, sun: Array | None) -> None:
        def resolved(*planes: Array) -> Array:
            return cv2.GaussianBlur(
                np.dstack([plane.astype(np.float32) for plane in planes]), (0, 0), BLUR_PIXELS * mm_per_pixel
            )

        channels = slice(3, 4) if sun is None else slice(0, 3)
        self._sun = sun
        self._corner_mm = drawing.corner_mm
        self._form = resolved(drawing.cover, drawing.height_mm, drawing.blood, drawing.swell)
        self._bulk_mm = cv2.GaussianBlur(drawing.height_mm.astype(np.float32), (0, 0), 5)
        self._front_mm = float(np.median(drawing.height_mm[drawing.cover > 0.5]))  # sets its size in view
        down, across = np.gradient(drawing.height_mm)
        away = -1 / np.sqrt(1 + across**2 + down**2)
        self._normals = resolved(across * away, down * away, away)
        self._open = resolved(drawing.reflectance[..., channels])
        self._shut = None if drawing.eyes_shut is None else resolved(drawing.eyes_shut[..., channels])

    def draw(self, canvas: Canvas, state: State) -> None:
        region, x, y = self._footprint(canvas, *state.place_mm.tolist())
        if not x.size or not y.size:
            return
        x, y = cv2.repeat(x[None], len(y), 1), cv2.repeat(y[:, None], 1, len(x))
        turn = UPRIGHT if state.turn is None else state.turn
        if state.turn is not None:
            x, y = self._unturned(x, y, turn)
        column, row = x - self._corner_mm[0], y - self._corner_mm[1]

        def seen(planes: Array) -> Array:
            return cv2.remap(planes, column, row, cv2.INTER_LINEAR)

        cover, height_mm, blood, swell = cv2.split(seen(self._form))
        across, down, away = turn[2].tolist()
        depth_mm = float(state.place_mm[2]) - away * height_mm - state.breath_mm * swell
        if state.turn is not None:
            depth_mm += across * x + down * y

        towards = -state.place_mm / np.linalg.norm(state.place_mm) if self._sun is None else self._sun
        facing = cv2.transform(seen(self._normals), (1 - SCATTER) * (towards @ turn)[None])
        lit = (np.maximum(facing, 0) + SCATTER) * cover
        if self._sun is None:
            lit *= np.square(LAMP_REFERENCE_MM / depth_mm)
        lit_blood, hidden = lit * blood, 1 - cover
        channels = [lit - share * lit_blood for share in state.absorbed.tolist()]
        light = canvas.light[region]
        light *= cv2.merge([hidden] * len(channels))
        light += seen(self._reflectance(state.eyelids)) * cv2.merge(channels)
        canvas.depth_mm[region] = hidden * canvas.depth_mm[region] + cover * depth_mm

    def _footprint(
        self, canvas: Canvas, x_mm: float, y_mm: float, z_mm: float
    ) -> tuple[tuple[slice, slice], Array, Array]:
        """The pixels that it may cover, and the x of their columns and y of their rows in the drawing."""
        scale = canvas.focal_px / (z_mm - self._front_mm)

        def span(axis: int, place_mm: float, corner_mm: float) -> tuple[slice, Array]:
            pixels = canvas.depth_mm.shape[axis]
            origin = canvas.axis_px[axis] + scale * place_mm
            first = max(int(origin + scale * corner_mm), 0)
            last = min(int(origin + scale * (corner_mm + self._bulk_mm.shape[axis])), pixels)
            return slice(first, last), (np.arange(first, last, dtype=np.float32) - origin) / scale

        (rows, y), (columns, x) = span(0, y_mm, self._corner_mm[1]), span(1, x_mm, self._corner_mm[0])
        return (rows, columns), x, y

    def _unturned(self, x: Array, y: Array, turn: Array) -> tuple[Array, Array]:
        """Which point of the relief each pixel sees. What stands out moves further in a turn."""
        (a, b), (c, d) = (inverse := np.linalg.inv(turn[:2, :2])).tolist()
        shift_x, shift_y = (inverse @ turn[:2, 2]).tolist()
        x, y = flat_x, flat_y = a * x + b * y, c * x + d * y
        for _ in range(2):
            bulk = cv2.remap(self._bulk_mm, x - self._corner_mm[0], y - self._corner_mm[1], cv2.INTER_LINEAR)
            x, y = flat_x + shift_x * bulk, flat_y + shift_y * bulk
        return x, y

    def _reflectance(self, eyelids: float) -> Array:
        if self._shut is None or eyelids < 0.01:
            return self._open
        return cv2.addWeighted(self._open, 1 - eyelids, self._shut, eyelids, 0)
