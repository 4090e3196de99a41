"""The heart is too slow, or too fast."""

from pydantic import Field

from vitalfuse.core.contracts import Condition, Detector, EventOptions
from vitalfuse.core.results import Vitals
from vitalfuse.core.vitals import HEART_RATE


class LimitOptions(EventOptions):
    hysteresis_bpm: float = Field(default=3.0, ge=0)


class BradycardiaOptions(LimitOptions):
    below_bpm: float = Field(default=50.0, ge=HEART_RATE.low, le=HEART_RATE.high)


class TachycardiaOptions(LimitOptions):
    above_bpm: float = Field(default=120.0, ge=HEART_RATE.low, le=HEART_RATE.high)


class Bradycardia(Detector):
    """The heart rate, with all of its 95 % interval, is below a limit."""

    Options = BradycardiaOptions
    vital = "heart_rate"

    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        return _beyond(vitals, self.options.below_bpm, -1, self.options.hysteresis_bpm, active)


class Tachycardia(Detector):
    """The heart rate, with all of its 95 % interval, is above a limit."""

    Options = TachycardiaOptions
    vital = "heart_rate"

    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        return _beyond(vitals, self.options.above_bpm, 1, self.options.hysteresis_bpm, active)


def _beyond(vitals: Vitals, limit: float, sign: int, hysteresis: float, active: bool) -> Condition | None:
    """It takes a sure value to begin, and any value near the limit to go on."""
    rate, side = vitals.heart_rate, "above" if sign > 0 else "below"
    if rate.value is None or rate.sd is None:
        holds = any(own.get("heart_rate", rate).reason == f"{side} range" for own in vitals.readings.values())
    elif active:
        holds = sign * (rate.value - limit) > -hysteresis
    else:
        holds = rate.status == "ok" and sign * (rate.value - limit) > 1.96 * rate.sd
    return Condition(f"heart rate {side} {limit:g} bpm") if holds else None
