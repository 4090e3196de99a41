"""Mapping a device's clock onto the run's.

A packet arrives after it was sampled, never before, so the true relation between the two clocks is the
line under all arrival times. The mapping steers towards that line by changing its rate a little,
which keeps the spacing of samples smooth however they were bunched on the way.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from vitalfuse.core.data import Floats

MEMORY_S = 120  # long enough to measure drift, short enough to follow a crystal that warms up
MIN_POINTS = 5  # fewer seconds than this line up by chance
MAX_DRIFT = 0.05  # an RC oscillator is within a few per cent of its nominal rate
STEER_S = 20.0  # an error of the mapping is worked off over about this long
HASTE_S = 4.0  # but the part of it that uneven delays cannot explain, over this long
MAX_STEER = 0.01  # which changes a rate that is measured meanwhile by no more than this share
STEP_S = 1.0  # an error too large to work off; BLE intervals come up to this late
LATE_FOR_S = 3.0  # a backlog clears within this time, and a clock that has paused does not
JUMP_S = 0.2  # a smaller leap forward is steered away
SETTLE_S = 2.0  # the first packets are often stale, so at first even a small error is stepped away
SETTLE_STEP_S = 0.05

Point = tuple[float, float]  # the device's elapsed time, and the arrival time minus that


class ClockSync:
    """One stream of one connection."""

    def __init__(self) -> None:
        self.steps = 0  # how often the clock ran away from the mapping, after settling
        self._points: deque[Point] = deque(maxlen=MEMORY_S)  # the promptest packet of each second
        self._packets = 0
        self._began_s = self._on_time_s = 0.0
        self._least_late_s = np.inf
        self._device_s = self._mapped_s = self._elapsed_s = self._spacing_s = 0.0
        self._rate = 1.0

    def map(self, device_s: Floats, arrived_s: float) -> Floats:
        """The run's times for a packet. They rise, except where a step back repeats times given before."""
        if not self._packets:
            self._began_s = self._on_time_s = arrived_s
            self._device_s = float(device_s[0])
            self._mapped_s = arrived_s - float(np.diff(device_s).clip(0).sum())
        self._packets += 1
        elapsed_s = np.cumsum(self._spacings(device_s, arrived_s))
        mapped_s = self._mapped_s + self._rate * elapsed_s
        if step_s := self._step(arrived_s - float(mapped_s[-1]), arrived_s):
            mapped_s += step_s
            self._points.clear()
        self._device_s, self._mapped_s = float(device_s[-1]), float(mapped_s[-1])
        self._elapsed_s += float(elapsed_s[-1])
        self._observe(arrived_s)
        return mapped_s

    def _spacings(self, device_s: Floats, arrived_s: float) -> Floats:
        """The time from each sample to the one before, with the clock's jumps taken out."""
        spacings_s = np.diff(device_s, prepend=self._device_s)
        room_s = (arrived_s - self._mapped_s) / self._rate
        if len(usual_s := spacings_s[spacings_s > 0]) > 2:
            self._spacing_s = float(np.median(usual_s))
        jumps = spacings_s < 0
        if usual_s.sum() > room_s + JUMP_S:  # more time than has passed, so a gap in it is not real
            jumps |= spacings_s > 2 * self._spacing_s + JUMP_S
        if jumps.any():
            spacings_s[jumps] = self._spacing_s
            if (silence_s := room_s - spacings_s.sum()) > STEP_S:
                spacings_s[jumps.argmax()] += silence_s
        elif 0 < len(usual_s) <= 2:
            self._spacing_s = float(usual_s[-1])
        return spacings_s

    def _step(self, late_s: float, arrived_s: float) -> float:
        """How far to move the mapping at once. Nearly always 0."""
        if late_s <= STEP_S:
            self._on_time_s, self._least_late_s = arrived_s, np.inf
        else:
            if self._least_late_s == np.inf:
                self._on_time_s = arrived_s
            self._least_late_s = min(self._least_late_s, late_s)
        if arrived_s - self._began_s < SETTLE_S:
            return late_s if late_s < -SETTLE_STEP_S else 0.0
        if late_s < -STEP_S or arrived_s - self._on_time_s > LATE_FOR_S:
            step_s, self._least_late_s = min(late_s, self._least_late_s), np.inf
            self.steps += 1
            return step_s
        return 0.0

    def _observe(self, arrived_s: float) -> None:
        point = (self._elapsed_s, arrived_s - self._elapsed_s)
        if self._points and int(point[0]) == int(self._points[-1][0]):
            self._points[-1] = min(self._points[-1], point, key=lambda p: p[1])
            return
        if len(self._points) >= MIN_POINTS:  # without the new second, whose promptest packet is yet to come
            drift, doubt_s = _drift(self._points, packet_s=self._elapsed_s / self._packets)
            target_s = self._elapsed_s + min(y + drift * (self._elapsed_s - x) for x, y in self._points)
            error_s = target_s - self._mapped_s
            sure_s = error_s**3 / (error_s**2 + doubt_s**2)
            steer = float(np.clip(error_s / STEER_S + sure_s / HASTE_S, -MAX_STEER, MAX_STEER))
            self._rate = 1 + drift + steer
        self._points.append(point)


def _drift(points: Sequence[Point], packet_s: float) -> tuple[float, float]:
    """The clock's drift, as far as it stands out from what uneven delays could feign, and their spread."""
    slope = _slope_under(points)
    delays_s = np.array([y - slope * x for x, y in points])
    doubt_s = float(packet_s + np.median(delays_s) - delays_s.min())
    doubt = doubt_s / (points[-1][0] - points[0][0])
    return float(np.clip(slope**3 / (slope**2 + doubt**2), -MAX_DRIFT, MAX_DRIFT)), doubt_s


def _slope_under(points: Sequence[Point]) -> float:
    """The slope of the closest line under the points: the middle edge of their lower convex hull."""

    def slope(a: Point, b: Point) -> float:
        return (b[1] - a[1]) / (b[0] - a[0])

    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and slope(hull[-2], hull[-1]) >= slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle = (hull[0][0] + hull[-1][0]) / 2
    after = next(index for index, point in enumerate(hull) if point[0] > middle)
    return slope(hull[after - 1], hull[after])
