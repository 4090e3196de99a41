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
class Coding:
    """How a health record names a vital."""

    loinc: str
    display: str
    unit: str
    ucum: str


@dataclass(frozen=True, kw_only=True)
class VitalSpec:
    """All that the fusion and the outputs know about a vital."""

    label: str
    unit: str
    span_s: float  # a value is the mean over this long, and is due from then on
    low: float  # beyond `low` and `high` there is no value
    high: float
    tolerance: float  # a value this near to the truth is right
    gross_error: float  # the typical error of a value that is wrong altogether, not just imprecise
    dynamics: Dynamics
    relative_tolerance: float = 0.0  # of the truth, where that is more than `tolerance`
    success: float = 0.0  # the share of the truth within which papers count a success; 0: `tolerance`
    device_sd: float = 1.0  # the rounding and lag in a device's own reading
    coding: Coding | None = None  # without it, there is no FHIR Observation
    wave: str = ""  # what the signal behind it is called
    digits: int = 1  # shown after the point
    note: str = ""  # shown beside the unit

    @property
    def error_unit(self) -> str:
        return "points" if self.unit == "%" else self.unit


HEART_RATE = VitalSpec(
    label="Heart rate",
    unit="bpm",
    span_s=10.0,
    low=30.0,
    high=220.0,
    tolerance=5.0,
    relative_tolerance=0.1,
    gross_error=20.0,
    dynamics=Dynamics(160.0, value_noise=1.5, trend_noise=0.25, slack=3.0, harmonics=True),
    success=0.1,
    coding=Coding("8867-4", "Heart rate", "beats/minute", "/min"),
    wave="pulse",
)
RESPIRATION_RATE = VitalSpec(
    label="Respiration",
    unit="/min",
    span_s=30.0,
    low=5.0,
    high=60.0,
    tolerance=2.0,
    gross_error=6.0,
    dynamics=Dynamics(35.0, value_noise=0.35, trend_noise=0.03, slack=0.8, novelty=0.2, harmonics=True),
    success=0.1,
    device_sd=0.7,
    coding=Coding("9279-1", "Respiratory rate", "breaths/minute", "/min"),
    wave="breathing",
)
SPO2 = VitalSpec(
    label="SpO2",
    unit="%",
    span_s=10.0,
    low=40.0,
    high=100.0,
    tolerance=3.0,
    gross_error=6.0,
    dynamics=Dynamics(35.0, value_noise=0.4, trend_noise=0.05, slack=1.0),
    coding=Coding("2708-6", "Oxygen saturation in Arterial blood", "%", "%"),
    digits=0,
    note="experimental",
)
# By name. The vitals of plugins join these when a rig is checked.
SPECS: dict[str, VitalSpec] = {"heart_rate": HEART_RATE, "respiration_rate": RESPIRATION_RATE, "spo2": SPO2}
