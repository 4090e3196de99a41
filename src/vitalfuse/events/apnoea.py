"""Breathing has stopped."""

from pydantic import Field

from vitalfuse.core.contracts import Condition, Detector, EventOptions
from vitalfuse.core.estimates import NO_BREATHING
from vitalfuse.core.results import Vitals


class ApnoeaOptions(EventOptions):
    clear_s: float = Field(default=3.0, ge=1)


class Apnoea(Detector):
    """No breath, while a sensor that saw breathing sees a still person."""

    Options = ApnoeaOptions
    vital = "respiration_rate"

    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        still = {}
        for source, found in vitals.findings.items():
            reading = vitals.readings[source].get(self.vital)
            if reading and reading.reason == NO_BREATHING:
                still[source] = found.still_since_s
            # A rate that is a by-product of the heartbeat goes on for a while after the last breath.
            elif reading and reading.status == "ok" and found.estimates[0].vital == self.vital:
                return None
        if not still:
            return None
        since_s = min((each for each in still.values() if each is not None), default=None)
        return Condition(f"no breath seen by {', '.join(still)}", since_s)
