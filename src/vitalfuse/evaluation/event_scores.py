"""The events of the fused sources against those that the same detectors find in the reference."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from vitalfuse.core.results import FUSED, Event, Vitals
from vitalfuse.evaluation.pooling import ratio
from vitalfuse.outputs.event_log import logged
from vitalfuse.pipeline.engine import Fuser, built_in
from vitalfuse.pipeline.monitor import Monitor
from vitalfuse.rig.model import EventSpec, Rig


@dataclass(frozen=True)
class RunEvents:
    reported: Sequence[Event] = ()
    true: Sequence[Event] = ()
    checked: Collection[str] = ()  # the events that the reference can show


@dataclass(frozen=True)
class EventScore:
    """Counts of one kind of event. Two that overlap in time are the same."""

    reported: int
    checked: int  # the recordings whose reference can show it
    true: int
    found: int  # of the true ones
    false: int  # of the reported ones, leaving out those in which the reference had no signal
    delay_s: float  # from the start of each one found to its detection, summed

    @property
    def occurred(self) -> bool:
        return bool(self.reported or self.true)

    def figures(self) -> dict[str, float | None]:
        scored = {"true": self.true, "found": self.found, "false": self.false}
        figures = {**scored, "delay_s": ratio(self.delay_s, self.found)}
        return {"reported": self.reported, **(figures if self.checked else dict.fromkeys(figures))}


class EventCollector:
    def __init__(self, rig: Rig) -> None:
        self._fuser, self._monitor = Fuser(rig, rig.references), Monitor(rig, rig.references)
        self._checked = [name for name, spec in rig.events.items() if _can_check(rig, spec)]
        self._reported: list[Event] = []
        self._true: list[Event] = []

    def add(self, vitals: Vitals) -> None:
        self._reported = logged(self._reported, vitals.events)
        if self._checked:
            fused = self._fuser.step(vitals.time_s, vitals.findings)
            truth = replace(vitals, readings={**vitals.readings, FUSED: fused}, **built_in(fused))
            self._true = logged(self._true, self._monitor.step(truth))

    def events(self) -> RunEvents:
        return RunEvents(self._reported, self._true, self._checked)


def _can_check(rig: Rig, event: EventSpec) -> bool:
    references = (rig.estimators[name] for name in rig.references)
    return bool(event.options.enabled and rig.fused_sources) and any(
        each.vitals[0] == event.cls.vital and (not event.cls.needs_beats or each.make().gives_beats)
        for each in references
    )


def score_events(events: RunEvents) -> dict[str, EventScore]:
    blind = [each for each in events.true if each.name == "no_signal"]
    scores = {}
    for name in dict.fromkeys([*events.checked, *(each.name for each in events.reported)]):
        checked = name in events.checked
        own = [each for each in events.reported if each.name == name]
        true = [each for each in events.true if each.name == name and checked]
        delays_s = [
            max(0.0, min(each.detected_s for each in matches) - one.start_s)
            for one in true
            if (matches := _overlapping(one, own))
        ]
        false = sum(checked and not _overlapping(one, true + blind) for one in own)
        scores[name] = EventScore(len(own), int(checked), len(true), len(delays_s), false, sum(delays_s))
    return scores


def _overlapping(one: Event, others: Sequence[Event]) -> list[Event]:
    def before(first: Event, second: Event) -> bool:
        return first.end_s is not None and first.end_s < second.start_s

    return [other for other in others if not before(one, other) and not before(other, one)]
