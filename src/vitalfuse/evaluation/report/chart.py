"""Plots as plain data for a template.

Marks are SVG paths on a square that the page stretches to any shape, and labels are HTML. So a plot
fits a phone without shrinking its text, and follows the reader's light or dark theme.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy import ndimage

from vitalfuse.core.data import Floats
from vitalfuse.evaluation.words import clock

SIZE = 1000
MAX_DOTS = 1200
DOT_LAYERS = 6  # dots darken where they overlap, but only those of different paths
CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()
    label: str = ""

    @classmethod
    def around(cls, values: Iterable[Floats], label: str = "", *, least: float, trim: float = 0.0) -> Self:
        """Spans at least `least`, and all values but the `trim` per cent at either end."""
        known = np.concatenate([np.empty(0), *(each[np.isfinite(each)] for each in values)])
        low, high = np.percentile(known, (trim, 100 - trim)) if len(known) else (0.0, least)
        margin = max(0.06 * (high - low), (least - (high - low)) / 2)
        return cls.between(low - margin, high + margin, label)

    @classmethod
    def between(cls, low: float, high: float, label: str = "") -> Self:
        power = 10.0 ** math.floor(math.log10((high - low) / 5))
        step = next(power * each for each in (1, 2, 5, 10) if 5 * power * each >= high - low)
        at = [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        return cls(low, high, [(value, f"{value:zg}".replace("-", "−")) for value in at], label)

    @classmethod
    def time(cls, length_s: int) -> Self:
        step_s = next((each for each in CLOCK_STEPS_S if 6 * each > length_s), length_s // 5)
        return cls(0, length_s, [(at_s, clock(at_s, length_s)) for at_s in range(0, length_s + 1, step_s)])

    def place(self, values: Floats | float) -> Floats:
        """From 0 to 1. What lies outside stays visible, on the edge."""
        return np.clip((np.asarray(values) - self.low) / (self.high - self.low), 0, 1)


@dataclass(frozen=True)
class Chart:
    """Each drawing method adds a mark, in the CSS classes `style`, and returns the chart."""

    x: Axis
    y: Axis
    marks: list[tuple[str, str]] = field(default_factory=list)

    def line(self, style: str, x: Floats, y: Floats) -> Self:
        parts = (f"M{self._points(x[span], y[span])}h0" for span in _spans(np.isfinite(y)))
        return self._add(f"line {style}", parts)

    def level(self, style: str, y: float | None) -> Self:
        if y is None or not self.y.low < y < self.y.high:
            return self
        return self.line(style, np.array([self.x.low, self.x.high]), np.array([y, y]))

    def band(self, style: str, x: Floats, low: Floats, high: Floats) -> Self:
        parts = (
            f"M{self._points(x[span], low[span])} {self._points(x[span][::-1], high[span][::-1])}z"
            for span in _spans(np.isfinite(low + high))
        )
        return self._add(f"area {style}", parts)

    def dots(self, style: str, x: Floats, y: Floats) -> Self:
        rows = np.flatnonzero(np.isfinite(x + y))[:MAX_DOTS]
        for layer in range(DOT_LAYERS):
            points = self._points(x[rows[layer::DOT_LAYERS]], y[rows[layer::DOT_LAYERS]])
            self._add(f"dots {style}", (f"M{point}h0" for point in points.split()))
        return self

    def bars(self, style: str, left: Floats, right: Floats, height: Floats) -> Self:
        drawn = height > 0
        corners = self._points(left[drawn], height[drawn]).split()
        ends = np.round(SIZE * self.x.place(right[drawn]))
        parts = (f"M{at}H{end:.0f}V{SIZE}H{at.split(',')[0]}z" for at, end in zip(corners, ends, strict=True))
        return self._add(f"area {style}", parts)

    def _points(self, x: Floats, y: Floats) -> str:
        across, down = SIZE * self.x.place(x), SIZE * (1 - self.y.place(y))
        return " ".join(f"{a:.0f},{b:.0f}" for a, b in zip(across.tolist(), down.tolist(), strict=True))

    def _add(self, style: str, parts: Iterable[str]) -> Self:
        if path := "".join(parts):
            self.marks.append((style, path))
        return self


def _spans(mask: np.ndarray) -> list[slice]:
    return [span for (span,) in ndimage.find_objects(ndimage.label(mask)[0])] if mask.any() else []
