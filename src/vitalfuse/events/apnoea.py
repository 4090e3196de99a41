"""Breathing has stopped."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from vitalfuse.core.contracts import Condition, Detector, EventOptions
from vitalfuse.core.estimates import NO_BREATHING, Findings
from vitalfuse.core.results import OK_QUALITY, Vitals


class ApnoeaOptions(EventOptions):
    clear_s: float = Field(default=3.0, ge=1)


class Apnoea(Detector):
    """No breath, while a sensor that saw breathing sees a still person."""

    Options = ApnoeaOptions
    vital: ClassVar[str] = "respiration_rate"

    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        still = seeing_no_breath(vitals.findings)
        times_s = [at_s for source in still if (at_s := vitals.findings[source].still_since_s) is not None]
        return (
            Condition(f"no breath seen by {', '.join(still)}", min(times_s, default=None)) if still else None
        )


def seeing_no_breath(findings: Mapping[str, Findings]) -> list[str]:
    """The sources that see a still chest, unless one that is there to see breathing is sure that it does.

    A rate that is a by-product of the heartbeat has no say: it goes on for a while after the last breath.
    """
    firsts = [found.estimates[0] for found in findings.values() if found.estimates]
    if any(each.vital == Apnoea.vital and each.candidates and each.quality >= OK_QUALITY for each in firsts):
        return []
    return [
        name for name, found in findings.items() if any(e.reason == NO_BREATHING for e in found.estimates)
    ]
