"""From a condition that comes and goes to an event with a start and an end."""

from dataclasses import replace

from vitalfuse.core.contracts import Condition, Detector
from vitalfuse.core.results import Event, Vitals

# Each second without the condition undoes this many with it: a lapse is bridged, a flicker never adds up.
LAPSE_COST = 2.0


class Alarm:
    """One detector at work."""

    def __init__(self, name: str, detector: Detector) -> None:
        self._name, self._detector = name, detector
        self._event: Event | None = None
        self._held_s = 0.0
        self._start_s = self._until_s = self._seen_s = 0.0

    def step(self, vitals: Vitals) -> Event | None:
        """The event while it lasts, and once more with its end."""
        now_s = vitals.time_s
        condition = self._detector.check(vitals, self._event is not None)
        if condition is None:
            self._held_s = max(0.0, self._held_s - LAPSE_COST)
            return self.end() if now_s - self._seen_s >= self._detector.options.clear_s else self._event
        if self._event:
            self._event = replace(self._event, detail=condition.detail)
        elif self._has_lasted(condition, now_s):
            self._event = Event(self._name, self._start_s, now_s, detail=condition.detail)
        self._seen_s = now_s
        if self._event:
            self._until_s = max(self._start_s, now_s if condition.until_s is None else condition.until_s)
        return self._event

    def end(self) -> Event | None:
        """End the event, if there is one, where its condition last held."""
        if self._event is None:
            return None
        ended, self._event, self._held_s = replace(self._event, end_s=self._until_s), None, 0.0
        return ended

    def _has_lasted(self, condition: Condition, now_s: float) -> bool:
        if condition.since_s is not None:
            self._start_s = min(max(condition.since_s, self._until_s), now_s - 1)  # events never overlap
            self._held_s = now_s - self._start_s
        else:
            self._start_s = self._start_s if self._held_s else now_s - 1
            self._held_s += 1
        return self._held_s >= self._detector.options.for_s
