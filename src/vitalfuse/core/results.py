"""What users get: one `Vitals` a second."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from vitalfuse.core.estimates import Beat, Estimate, Findings, Vital
from vitalfuse.core.vitals import SPECS

FUSED = "fused"
Status = Literal["ok", "uncertain", "none"]

# `ok` means that we would be wrong less than one time in ten, even at the threshold.
OK_QUALITY = 0.9
# Below this, no number is better than ours.
LEAST_QUALITY = 0.2


@dataclass(frozen=True)
class Reading:
    """One vital at one time. The truth lies within 1.96 `sd` of `value` about 95 % of the time."""

    value: float | None = None
    sd: float | None = None
    quality: float = 0.0
    status: Status = "none"
    reason: str = ""  # why the status is not `ok`
    shares: Mapping[str, float] = field(default_factory=dict)  # fused only: each source's part of 1


@dataclass(frozen=True)
class Hrv:
    """Heart-rate variability. A measure is None where the beats cannot support it."""

    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    sdsd_ms: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None


@dataclass(frozen=True)
class Health:
    """How a sensor is doing."""

    state: Literal["connecting", "running", "lost", "ended"]
    rate_hz: float = 0.0  # samples or frames that arrived, per second
    dropped: int = 0  # samples, frames or lines lost since the start
    message: str = ""  # why it is lost


@dataclass(frozen=True)
class Event:
    """Something that a monitor may act on. It is no diagnosis."""

    name: str
    start_s: float  # when it began, which only became clear at `detected_s`
    detected_s: float
    end_s: float | None = None  # None while it lasts
    detail: str = ""


@dataclass(frozen=True)
class Vitals:
    """The result for one second: the fused vitals, and what each source made of it."""

    time_s: float
    heart_rate: Reading
    respiration_rate: Reading
    spo2: Reading
    readings: Mapping[str, Mapping[Vital, Reading]]  # by source, `fused` included
    beats: Mapping[str, tuple[Beat, ...]]  # new in this second, by source
    hrv: Mapping[str, Hrv]  # rolling, by source, `fused` included
    sensors: Mapping[str, Health]
    findings: Mapping[str, Findings] = field(repr=False)  # by source, before fusion
    events: tuple[Event, ...] = ()  # those that last, and once more each that has just ended

    if not TYPE_CHECKING:  # or a misspelt field would pass the type check

        def __getattr__(self, name: str) -> Reading:
            """A plugin's vital reads like a built-in one."""
            if name not in (fused := self.__dict__.get("readings", {}).get(FUSED, {})):
                raise AttributeError(f"'Vitals' object has no attribute {name!r}")
            return fused[name]


def reading_of(estimate: Estimate, *, baseline: bool = False) -> Reading:
    """The best candidate, with an error bar that allows for its being wrong.

    A `baseline` is there to be compared with, so its value is shown however unlikely it is.
    """
    if not estimate.candidates:
        return Reading(reason=estimate.reason or "no signal")
    if estimate.quality < LEAST_QUALITY and not baseline:
        return Reading(quality=estimate.quality, reason=estimate.reason or "weak signal")
    best = estimate.candidates[0]
    sd = error_bar(estimate.vital, best.sd, estimate.quality)
    if estimate.quality >= OK_QUALITY:
        return Reading(best.value, sd, estimate.quality, "ok")
    return Reading(best.value, sd, estimate.quality, "uncertain", estimate.reason or "weak signal")


def error_bar(vital: Vital, sd: float, quality: float, scale: float = 1.0) -> float:
    """Widen `sd` by the chance of a gross error, as far as that chance exceeds the interval's 5 %."""
    doubt = max(0.0, 0.95 - quality)
    return (sd**2 + doubt * (scale * SPECS[vital].gross_error) ** 2) ** 0.5
