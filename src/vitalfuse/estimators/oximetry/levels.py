"""How far the log levels of R, G and B have moved from their baseline at the start."""

from dataclasses import dataclass

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.vitals import SPO2
from vitalfuse.estimators.published.steps import Unreadable

BASELINE_S = 30.0
LOST = "baseline lost"
DARKEST = 0.02  # of the brightest channel: the log of anything darker is noise
LONGEST_GAP_S = 1.0
# Levels are logs, so these are shares. Real fingertips at rest moved by up to 0.11 in a second.
FASTEST_PER_S = 0.15
LEAST_STEP, STEP_OVER_PULSE = 0.04, 3.0  # a step between two frames, and how much steeper than a beat it is
EDGE_S = 2.0  # the level just before and after a disturbance is a mean over this long, to remove the pulse
BLOOD_PER_S = 0.01  # how fast the levels rose, at most, as oxygen came back
LONGEST_DISTURBANCE_S = 30.0  # after this, it may as well be another finger


@dataclass(frozen=True, eq=False)
class LevelChange:
    total: Floats  # of log R, G and B
    unseen: Floats  # the part of it that came about during disturbances, so perhaps not from the blood


class LevelTracker:
    """Keeps the baseline, until the levels shift as blood cannot shift them."""

    def __init__(self) -> None:
        self._baseline: list[Floats] = []
        self._unseen = np.zeros(3)
        self._steady: tuple[float, Floats] | None = None  # the last undisturbed second, and its level
        self._lost = False

    def read(self, window: Window, has_pulse: bool) -> LevelChange:
        """Call it every second. Raises `Unreadable`."""
        if self._lost:
            raise Unreadable(LOST)
        time_s, levels = _log_levels(window)
        steady = _is_steady(time_s, levels)
        if len(self._baseline) <= BASELINE_S - SPO2.span_s:
            if not steady or self._missed_s(window) > 0:
                self._baseline.clear()  # the finger is still being put in place
            if steady and has_pulse:
                self._baseline.append(levels.mean(axis=0))
        elif not steady:
            raise Unreadable("level jumped")
        elif self._missed_s(window) > 0:
            self._resume(levels[time_s < EDGE_S].mean(axis=0), self._missed_s(window))
        if steady:
            self._steady = window.time_s, levels[time_s >= SPO2.span_s - EDGE_S].mean(axis=0)
        if len(self._baseline) <= BASELINE_S - SPO2.span_s:
            raise Unreadable("warming up")
        return LevelChange(levels.mean(axis=0) - np.mean(self._baseline, axis=0), self._unseen)

    def _missed_s(self, window: Window) -> float:
        return window.time_s - self._steady[0] - 1 if self._steady else 0.0

    def _resume(self, level: Floats, missed_s: float) -> None:
        assert self._steady
        shift, lasted_s = level - self._steady[1], max(0.0, missed_s - SPO2.span_s)
        self._lost = (
            lasted_s > LONGEST_DISTURBANCE_S or abs(shift).max() > LEAST_STEP + BLOOD_PER_S * lasted_s
        )
        if self._lost:
            raise Unreadable(LOST)
        self._unseen = self._unseen + shift


def _log_levels(window: Window) -> tuple[Floats, Floats]:
    """The frames of the last 10 s that show something, with their times from the start of those."""
    start_s = window.time_s - SPO2.span_s
    samples = window.samples.between(start_s)
    colours = samples.values[:, :3]
    seen = np.isfinite(colours).all(axis=1) & (colours > 0).any(axis=1)
    floor = DARKEST * colours[seen].max(axis=1, keepdims=True)
    return samples.time_s[seen] - start_s, np.log(np.maximum(colours[seen], floor))


def _is_steady(time_s: Floats, levels: Floats) -> bool:
    """No gap, no step of the exposure, and no lurch of the finger."""
    if np.diff(time_s, prepend=0, append=SPO2.span_s).max() >= LONGEST_GAP_S:
        return False
    seconds = np.searchsorted(time_s, np.arange(1, SPO2.span_s))
    means = [each.mean(axis=0) for each in np.split(levels, seconds)]
    steps = np.abs(np.diff(levels, axis=0, prepend=levels[:1]))
    intervals_s = np.diff(time_s, prepend=time_s[0])
    slopes = steps / np.maximum(intervals_s, np.median(intervals_s))[:, np.newaxis]
    beat_slope = np.median([each.max(axis=0) for each in np.split(slopes, seconds)], axis=0)
    stepped = (steps > LEAST_STEP) & (slopes > STEP_OVER_PULSE * beat_slope)
    return not stepped.any() and bool(np.abs(np.diff(means, axis=0)).max() <= FASTEST_PER_S)
