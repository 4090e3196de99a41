"""What is known about each vital before anything is measured."""

from dataclasses import dataclass

from vitalfuse.core.estimates import Vital


@dataclass(frozen=True)
class Dynamics:
    prior_width: float  # the width of the range of plausible values
    value_noise: float  # how far the value strays from its trend in a second (sd)
    trend_noise: float  # how much the trend changes in a second (sd)
    slack: float  # values this close are one hypothesis, however small their error bars
    novelty: float  # the part of an estimate that is new each second, since windows overlap
    harmonics: bool


DYNAMICS: dict[Vital, Dynamics] = {
    "heart_rate": Dynamics(160.0, value_noise=1.5, trend_noise=0.25, slack=3.0, novelty=0.3, harmonics=True),
    "respiration_rate": Dynamics(
        35.0, value_noise=0.35, trend_noise=0.03, slack=0.8, novelty=0.2, harmonics=True
    ),
    "spo2": Dynamics(35.0, value_noise=0.4, trend_noise=0.05, slack=1.0, novelty=0.3, harmonics=False),
}
