"""The rig's events, over some of its sources."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from vitalfuse.core.results import FUSED, Event, Vitals
from vitalfuse.events.alarm import Alarm
from vitalfuse.rig.model import Rig


class Monitor:
    def __init__(self, rig: Rig, sources: Collection[str]) -> None:
        self._specs = {name: spec for name, spec in rig.events.items() if spec.options.enabled and sources}
        self._sources = sources
        self._vitals = {vital for source in sources for vital in rig.estimators[source].vitals}
        self._alarms = self._fresh()

    def step(self, vitals: Vitals) -> tuple[Event, ...]:
        """`vitals` holds the fusion of these sources."""
        fused = {vital: each for vital, each in vitals.readings[FUSED].items() if vital in self._vitals}
        own = replace(
            vitals,
            readings=self._own(vitals.readings) | {FUSED: fused},
            beats=self._own(vitals.beats),
            findings=self._own(vitals.findings),
            hrv={name: each for name, each in vitals.hrv.items() if name == FUSED or name in self._sources},
        )
        events = []
        if any(found.new_person for found in own.findings.values()):
            events = [alarm.end() for alarm in self._alarms]
            self._alarms = self._fresh()
        return tuple(filter(None, [*events, *(alarm.step(own) for alarm in self._alarms)]))

    def _fresh(self) -> list[Alarm]:
        return [Alarm(name, spec.make()) for name, spec in self._specs.items()]

    def _own(self, by_source: Mapping[str, Any]) -> dict[str, Any]:
        return {source: each for source, each in by_source.items() if source in self._sources}
