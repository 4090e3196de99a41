"""What is to be simulated: who sits where, on what road, in what light, and what goes wrong when."""

import zlib
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from vitalfuse.core.errors import InputError

Array = NDArray[Any]
Rate = float | tuple[tuple[float, float], ...]  # steady, or (time_s, rate) points joined by lines
Trouble = Literal["dark", "glare", "fidget", "covered", "held breath", "unplugged"]

MIN_DURATION_S = 0.1  # a frame or so
MAX_DURATION_S = 3600.0  # signals are made in memory, in one piece
RAMP_S = 0.7  # how long trouble takes to set in, and to pass


@dataclass(frozen=True)
class Person:
    """The place is that of the face, seen from the sensors: x to the right, y down."""

    heart_bpm: Rate = 72.0
    breaths_per_min: Rate = 15.0
    x_mm: float = 0.0
    y_mm: float = -95.0
    distance_mm: float = 560.0
    melanin: float = 0.2  # from 0 (pale) to 1 (dark)
    pulse: float = 1.0  # the strength of the skin's pulse; 0 makes a dummy
    variability: float = 1.0  # how much heart and breathing rate vary; 0 makes metronomes


@dataclass(frozen=True)
class Episode:
    what: Trouble
    start_s: float
    end_s: float
    sensor: str = ""  # the one that is unplugged

    def __post_init__(self) -> None:
        if self.what not in get_args(Trouble):
            raise InputError(f"unknown episode {self.what!r}. Choose from: {', '.join(get_args(Trouble))}")


@dataclass(frozen=True)
class Scene:
    """The first of `people` is the subject: radar, ECG, truth and episodes are theirs."""

    duration_s: float = 60.0
    people: tuple[Person, ...] = (Person(),)
    seed: int = 0
    sway_mm: float = 1.0  # slow movement of the head, RMS
    road_mm: float = 0.0  # bounce of the head against the sensors, RMS
    glances_per_min: float = 0.0
    daylight: float = 1.0  # 1 exposes a colour camera well; 0 is night
    shadows: float = 0.0  # how much the daylight changes, as a share of it, RMS
    episodes: tuple[Episode, ...] = ()

    def __post_init__(self) -> None:
        if not MIN_DURATION_S <= self.duration_s <= MAX_DURATION_S:
            raise InputError(f"the duration must be from {MIN_DURATION_S:g} to {MAX_DURATION_S:g} s")
        if self.seed < 0:
            raise InputError("the seed cannot be negative")

    def random(self, purpose: str) -> np.random.Generator:
        """Each purpose has its own stream, so that adding a sensor changes no other."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def wander(self, purpose: str, low_hz: float, high_hz: float) -> CubicSpline:
        """A smooth random function of time, of RMS 1, with most of its power in the band."""
        rate_hz = 10 * high_hz
        count = round(rate_hz * (self.duration_s + 4 / low_hz))
        hz = np.fft.rfftfreq(count, 1 / rate_hz)
        gain = hz**2 / np.hypot(hz**2, low_hz**2) / np.hypot(1, (hz / high_hz) ** 4)
        values = np.fft.irfft(np.fft.rfft(self.random(purpose).standard_normal(count)) * gain, count)
        return CubicSpline(np.arange(count) / rate_hz - 1 / low_hz, values / values.std())

    def level(self, what: Trouble, time_s: Array) -> Array:
        """How far some trouble has set in, from 0 to 1."""
        level = np.zeros(len(time_s))
        for episode in self.episodes:
            if episode.what == what:
                level = np.maximum(level, plateau(time_s, episode.start_s, episode.end_s, RAMP_S))
        return level

    def clock(self, rate_hz: float) -> Array:
        return np.arange(round(self.duration_s * rate_hz)) / rate_hz

    def plugged_in(self, sensor: str, time_s: Array) -> Array:
        present = np.ones(len(time_s), bool)
        for episode in self.episodes:
            if episode.what == "unplugged" and episode.sensor == sensor:
                present &= (time_s < episode.start_s) | (time_s >= episode.end_s)
        return present


def plateau(time_s: Array, start_s: Array | float, end_s: Array | float, ramp_s: float) -> Array:
    """1 from start to end, with smooth ramps to 0 outside them."""
    ramp = np.clip(1 + np.minimum(time_s - start_s, end_s - time_s) / ramp_s, 0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def bell(x: Array, centre: Array | float, width: float) -> Array:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)
