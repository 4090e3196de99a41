"""What estimators find."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from vitalfuse.core.data import Floats
from vitalfuse.core.vitals import SPECS

Vital = str  # a key of `SPECS`
VITALS: tuple[Vital, ...] = tuple(SPECS)  # the built-in ones, which every result has

# The one reason that raises an apnoea: breathing was visible, and has stopped in a still person.
NO_BREATHING = "no breathing"


def tolerance(vital: Vital, value: float) -> float:
    """How far from the truth a value may lie and still count as right."""
    spec = SPECS[vital]
    return max(spec.tolerance, spec.relative_tolerance * value)


def log_odds(chance: float) -> float:
    """Nothing measured here is surer than a thousand to one."""
    chance = min(max(chance, 0.001), 0.999)
    return math.log(chance / (1 - chance))


def chance_of(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)


@dataclass(frozen=True)
class Candidate:
    """One value that the signal could mean."""

    value: float
    sd: float  # the standard error, if this candidate is the right one
    weight: float = 1.0  # its odds against the estimate's other candidates, on any scale


@dataclass(frozen=True)
class Estimate:
    """One source's evidence on one vital at one time."""

    vital: Vital
    candidates: tuple[Candidate, ...] = ()  # the best first; none where there is no value
    quality: float = 0.0  # the chance that the first candidate is within `tolerance` of the truth
    reason: str = ""  # what is wrong, if anything: "warming up", "motion", "weak signal"
    blind: tuple[tuple[float, float], ...] = ()  # ranges of values that interference would hide


@dataclass(frozen=True)
class Beat:
    time_s: float
    quality: float = 1.0  # the chance that this is a real, well-timed beat
    sd_s: float = 0.0  # the standard error of its time, where that is known and not negligible


@dataclass(frozen=True, eq=False)
class Wave:
    """The cleaned signal that an estimator looked at."""

    rate_hz: float
    values: Floats
    end_s: float | None = None  # the time of the last value; left out: that of the window's last sample


@dataclass(frozen=True)
class Findings:
    """All that an estimator found in one window."""

    estimates: tuple[Estimate, ...]
    beats: tuple[Beat, ...] = ()  # only those not reported before
    wave: Wave | None = None  # behind the estimator's first vital
    motion: float | None = None  # how much the subject moved, in any unit that suits the source
    new_person: bool = False  # somebody else is measured from now on, so the past is forgotten
    waves: Mapping[Vital, Wave] = field(default_factory=dict)  # behind its other vitals
    still_since_s: float | None = None  # with `NO_BREATHING`: when the last breath ended


def no_value(vital: Vital, reason: str) -> Findings:
    return Findings((Estimate(vital, reason=reason),))
