"""The depth of chest and neck, in regions found from the jaw and the shoulders."""

import math

import numpy as np

from vitalfuse.core.data import Floats, Image
from vitalfuse.vision.detection import Box
from vitalfuse.vision.pixels import Pixels

# Lengths are in heights of the face, from its landmarks' top to the chin.
SHOULDERS_WIDTH = 1.4  # the first row below the jaw where the body is this wide is the shoulder line
USUAL_NECK = 0.4  # from the jaw to that line, where it cannot be seen
LONGEST_NECK = 0.8
CHEST_WIDTH, CHEST_TOP, CHEST_BOTTOM = 1.3, 0.15, 1.1  # top and bottom are below the shoulder line
NECK_WIDTH = 0.35

BODY_MM = (-150.0, 350.0)  # where a torso can be, from the face: not the steering wheel, not the seat behind
RELIEF_MM = 100.0  # a depth this far from the region's median is something else
LEAST_VALID = 0.15
SAMPLES = 48  # along a side of a region: more adds time and no precision

PLACE_EVERY_S = 0.5
FOLLOW_S = 4.0  # regions follow the head this slowly, so that a nod is not taken for a breath
HIDDEN_S = 10.0  # they stay this long without a face


class Chest:
    def __init__(self) -> None:
        self.regions: Floats | None = None  # chest and neck: left, top, right, bottom in pixels
        self._goal: Floats = np.zeros((2, 4))
        self._head_mm = math.nan
        self._step = 1
        self._placed_s = self._time_s = -math.inf

    def measure(self, time_s: float, depth_mm: Image, face: Box | None, head_mm: float) -> list[float]:
        """The depths of chest, head and neck."""
        if time_s - self._placed_s > HIDDEN_S:
            self.regions = None
        if face and math.isfinite(head_mm) and time_s - self._placed_s >= PLACE_EVERY_S:
            self._goal, self._head_mm, self._placed_s = _place(depth_mm, face, head_mm), head_mm, time_s
            if self.regions is None or np.abs(self.regions - self._goal).max() > face.side_px:
                self.regions, self._step = self._goal, max(1, int(face.side_px / SAMPLES))
        if self.regions is None:
            return [math.nan] * 3
        self.regions = self._goal + (self.regions - self._goal) * math.exp((self._time_s - time_s) / FOLLOW_S)
        self._time_s = time_s
        chest_mm, neck_mm = (self._mean(depth_mm, *region) for region in self.regions.tolist())
        return [chest_mm, head_mm, neck_mm]

    def _mean(self, depth_mm: Image, left: float, top: float, right: float, bottom: float) -> float:
        rows, down = _cover(top, bottom, depth_mm.shape[0], self._step)
        columns, across = _cover(left, right, depth_mm.shape[1], self._step)
        if not len(down) or not len(across):
            return math.nan
        depth = depth_mm[rows, columns].astype(np.float32)
        body = _on_body(depth, self._head_mm)
        known = np.sort(depth[::3, ::3][body[::3, ::3]])
        if not len(known):
            return math.nan
        valid = body & (np.abs(depth - known[len(known) // 2]) < RELIEF_MM)
        share = down @ valid @ across
        if share <= LEAST_VALID * down.sum() * across.sum():
            return math.nan
        return float(down @ np.where(valid, depth, 0) @ across / share)


def _place(depth_mm: Image, face: Box, head_mm: float) -> Floats:
    unit, x = face.side_px, face.centre[0]
    jaw = face.centre[1] + unit / 2
    step = max(1, int(unit / SAMPLES))
    rows, down = _cover(jaw, jaw + LONGEST_NECK * unit, depth_mm.shape[0], step)
    columns, across = _cover(x - SHOULDERS_WIDTH * unit, x + SHOULDERS_WIDTH * unit, depth_mm.shape[1], step)
    shoulders = jaw + USUAL_NECK * unit
    if len(down) and len(across):
        widths = _on_body(depth_mm[rows, columns], head_mm).sum(axis=1) * step
        wide = np.flatnonzero(widths > SHOULDERS_WIDTH * unit)
        if len(wide) and wide[0] > 0:  # wide from the jaw on is a seat's back
            shoulders = rows.start + wide[0] * step
    chest, neck = CHEST_WIDTH * unit / 2, NECK_WIDTH * unit / 2
    return np.array(
        [
            [x - chest, shoulders + CHEST_TOP * unit, x + chest, shoulders + CHEST_BOTTOM * unit],
            [x - neck, (3 * jaw + shoulders) / 4, x + neck, (jaw + 3 * shoulders) / 4],
        ]
    )


def _on_body(depth: Pixels, head_mm: float) -> Pixels:
    return (depth > max(head_mm + BODY_MM[0], 0)) & (depth < head_mm + BODY_MM[1])


def _cover(start: float, end: float, length: int, step: int) -> tuple[slice, Floats]:
    """The pixels of a span that are in the frame, and how much of each it covers, so that it can glide."""
    span = slice(max(int(start // step), 0) * step, max(min(int(end) + step + 1, length), 0), step)
    at = np.arange(span.start, span.stop, step)
    return span, np.minimum(np.maximum(np.minimum(at - start, end - at) / step + 0.5, 0), 1)
