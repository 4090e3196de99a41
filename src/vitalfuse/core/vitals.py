"""Each vital, described once."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dynamics:
    """What the fusion knows about a vital before anything is measured."""

    prior_width: float  # of the range in which the value usually lies
    value_noise: float  # process noise: how far the value strays from its trend in a second (sd)
    trend_noise: float  # process noise: how much the trend changes in a second (sd)
    slack: float  # values this close are one hypothesis, however small their error bars
    novelty: float = 0.3  # the part of an estimate that is new each second, since windows overlap
    harmonics: bool = False  # a source may mistake twice the value for it


@dataclass(frozen=True)
class VitalSpec:
    span_s: float  # a value is the mean over this long, and is due from then on
    low: float  # beyond `low` and `high` there is no value
    high: float
    tolerance: float  # a value this near to the truth is right
    gross_error: float  # the typical error of a value that is wrong altogether, not just imprecise
    dynamics: Dynamics
    relative_tolerance: float = 0.0  # of the truth, where that is more than `tolerance`


HEART_RATE = VitalSpec(
    span_s=10.0,
    low=30.0,
    high=220.0,
    tolerance=5.0,
    relative_tolerance=0.1,
    gross_error=20.0,
    dynamics=Dynamics(160.0, value_noise=1.5, trend_noise=0.25, slack=3.0, harmonics=True),
)
RESPIRATION_RATE = VitalSpec(
    span_s=30.0,
    low=5.0,
    high=60.0,
    tolerance=2.0,
    gross_error=6.0,
    dynamics=Dynamics(35.0, value_noise=0.35, trend_noise=0.03, slack=0.8, novelty=0.2, harmonics=True),
)
SPO2 = VitalSpec(
    span_s=10.0,
    low=40.0,
    high=100.0,
    tolerance=3.0,
    gross_error=6.0,
    dynamics=Dynamics(35.0, value_noise=0.4, trend_noise=0.05, slack=1.0),
)
SPECS: dict[str, VitalSpec] = {"heart_rate": HEART_RATE, "respiration_rate": RESPIRATION_RATE, "spo2": SPO2}
