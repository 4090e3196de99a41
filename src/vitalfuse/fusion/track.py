"""One hypothesis about a vital: a Kalman filter on its value and trend.

It is written out because importing filterpy takes longer than most runs. A test holds it against filterpy.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.vitals import Dynamics
from vitalfuse.fusion.likelihood import Merged

TREND_S = 6.0  # a trend fades over about this long


@dataclass(eq=False)
class Track:
    state: Floats
    covariance: Floats
    chance: float  # that this track is the truth
    support: float = 0.0  # the recent chance, by the sources alone, that the truth is here
    floor: float = 0.0  # of the variance that may be reported
    shares: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def start(cls, value: float, variance: float, chance: float, dynamics: Dynamics) -> Self:
        return cls(np.array([value, 0.0]), np.diag([variance, (2 * dynamics.trend_noise) ** 2]), chance)

    @property
    def value(self) -> float:
        return float(self.state[0])

    @property
    def variance(self) -> float:
        return float(self.covariance[0, 0])

    def predict(self, step_s: float, dynamics: Dynamics) -> None:
        fade = math.exp(-step_s / TREND_S)
        transition = np.array([[1.0, TREND_S * (1 - fade)], [0.0, fade]])
        noise = np.diag([dynamics.value_noise**2, dynamics.trend_noise**2]) * step_s
        self.state = transition @ self.state
        self.covariance = transition @ self.covariance @ transition.T + noise

    def update(self, measured: Merged) -> None:
        value, variance = measured.value, measured.noise
        self.shares, self.floor = measured.shares, measured.error
        # A surprise from a precise source means that the vital moved, so the filter opens up to it.
        surprise = (value - self.value) ** 2 - 2 * (self.variance + variance)
        self.covariance[0, 0] += max(0.0, surprise)
        gain = self.covariance[0] / (self.variance + variance)
        self.state = self.state + gain * (value - self.value)
        self.covariance = self.covariance - np.outer(gain, self.covariance[0])
