"""Nothing can be trusted. Silence must not look like health."""

from collections import Counter

from pydantic import Field, field_validator

from vitalfuse.core.contracts import Condition, Detector, EventOptions
from vitalfuse.core.estimates import NO_BREATHING, Vital
from vitalfuse.core.results import FUSED, Vitals
from vitalfuse.core.vitals import SPECS

# With these reasons there is no value although the sensor sees well.
SEEN = (NO_BREATHING, "below range", "above range")


class NoSignalOptions(EventOptions):
    for_s: float = Field(default=15.0, ge=0)
    clear_s: float = Field(default=3.0, ge=1)
    vital: Vital | None = None  # left out: any vital counts as a signal

    @field_validator("vital")
    @classmethod
    def _described(cls, vital: Vital | None) -> Vital | None:
        if vital is not None and vital not in SPECS:
            raise ValueError(f"unknown vital {vital!r}. Choose from: {', '.join(SPECS)}")
        return vital


class NoSignal(Detector):
    """No fused vital is `ok`, although one is due."""

    Options = NoSignalOptions

    def __init__(self, options: NoSignalOptions) -> None:
        super().__init__(options)
        self._since_s: float | None = None
        self._reasons: Counter[str] = Counter()

    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        wanted = [self.options.vital] if self.options.vital else list(vitals.readings[FUSED])
        fused = [vitals.readings[FUSED][vital] for vital in wanted if vital in vitals.readings[FUSED]]
        if self._since_s is None:
            self._since_s = vitals.time_s - 1 + min(SPECS[vital].span_s for vital in wanted)
        reasons = {own[vital].reason for own in vitals.readings.values() for vital in wanted if vital in own}
        if any(each.status == "ok" for each in fused) or not reasons.isdisjoint(SEEN):
            self._since_s = vitals.time_s
            self._reasons.clear()
        if vitals.time_s <= self._since_s:
            return None
        self._reasons[fused[0].reason if fused else "no source"] += 1
        return Condition(self._reasons.most_common(1)[0][0], self._since_s)
