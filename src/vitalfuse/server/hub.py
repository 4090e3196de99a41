"""Where the pipeline leaves its results and the server picks them up. Neither waits for the other."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from vitalfuse.core.estimates import VITALS, Wave
from vitalfuse.core.results import Event, Health, Hrv, Reading, Vitals
from vitalfuse.core.vitals import SPECS
from vitalfuse.outputs.advice import advice
from vitalfuse.outputs.event_log import logged
from vitalfuse.pipeline.session import Session
from vitalfuse.server import models
from vitalfuse.server.aiming import Previews

HISTORY_S = 3600
KEPT_EVENTS = 1000
STALE_S = 3.0  # two results in a row have not come
WAVE_POINTS = 500  # about the pixels that a waveform gets

REASONS = {
    "starting": "starting",
    "stalled": "pipeline stalled",
    "ended": "run ended",
    "failed": "pipeline failed",
}


@dataclass(frozen=True)
class _Latest:
    vitals: Vitals
    second: models.Second
    due_s: float  # on the monotonic clock


@dataclass(frozen=True)
class View:
    """The state and the result that go together. `vitals` is None unless it is current."""

    state: models.State
    vitals: Vitals | None
    second: models.Second
    health: dict[str, Health]


class Hub:
    def __init__(
        self, session: Session, name: str, *, preview: bool = False, subject: str | None = None
    ) -> None:
        self.previews = Previews(session.feeds if preview else ())
        self.on_change: Callable[[], object] = lambda: None
        self.subject = subject  # for FHIR
        self.events: list[Event] = []  # replaced whole, so that the server's thread can read it
        self._session, self._name = session, name
        self._vitals = tuple(dict.fromkeys((*VITALS, *session.rig.vitals)))
        self._history: deque[models.Second] = deque(maxlen=HISTORY_S)
        self._latest: _Latest | None = None
        self._end: Literal["ended", "failed"] | None = None

    def publish(self, vitals: Vitals) -> None:
        # Results that catch up after a hold-up are new, but not current.
        watch = self._session.watch
        late_s = (watch.now_s() - vitals.time_s) / watch.speed if self._session.rig.live else 0.0
        at = datetime.now(UTC) - timedelta(seconds=late_s)
        readings = {vital: getattr(vitals, vital) for vital in self._vitals}
        second = models.Second(time_s=vitals.time_s, time=at, **readings)
        self._history.append(second)
        self.events = logged(self.events, vitals.events, KEPT_EVENTS)
        self._latest = _Latest(vitals, second, time.monotonic() - late_s)
        self.on_change()

    def end(self, how: Literal["ended", "failed"]) -> None:
        self._end = how
        self.on_change()

    def view(self) -> View:
        latest = self._latest
        state: models.State = self._end or "starting"
        if latest and not self._end:
            if time.monotonic() - latest.due_s <= STALE_S / min(1.0, self._session.watch.speed):
                return View("running", latest.vitals, latest.second, dict(latest.vitals.sensors))
            state = "stalled"
        nothing: dict[str, models.Reading] = dict.fromkeys(self._vitals, _nothing(state))
        if latest is None:
            health = dict.fromkeys(self._session.rig.sensors, Health("ended" if self._end else "connecting"))
            return View(state, None, models.Second(time_s=None, time=None, **nothing), health)
        health = {
            name: Health("ended" if self._end else "lost", 0.0, was.dropped, REASONS[state])
            for name, was in latest.vitals.sensors.items()
        }
        return View(state, None, latest.second.model_copy(update=nothing), health)

    def snapshot(self, view: View, *, waves: bool = False) -> models.Snapshot:
        rig = self._session.rig
        fields = {
            "state": view.state,
            "input": self._name,
            "sources": {name: self._source(name, view, waves) for name in rig.estimators},
            "sensors": view.health,
            "previews": self.previews.names,
            "events": view.vitals.events if view.vitals else (),
            "advice": advice(view.vitals, rig) if view.vitals else "",
            "described": {vital: SPECS[vital] for vital in rig.vitals},
        }
        return models.Snapshot.model_validate(dict(view.second) | fields)

    def history(self, seconds: int) -> list[models.Second]:
        return list(self._history.copy())[-seconds:]

    def hrv(self, view: View) -> dict[str, Hrv]:
        if view.vitals:
            return dict(view.vitals.hrv)
        return dict.fromkeys(self._latest.vitals.hrv if self._latest else (), Hrv())

    def _source(self, name: str, view: View, waves: bool) -> dict[str, object]:
        rig, vitals = self._session.rig, view.vitals
        spec = rig.estimators[name]
        found = vitals.findings[name] if vitals and waves else None
        wave = (found.wave or next(iter(found.waves.values()), None)) if found else None
        return {
            "type": spec.type,
            "sensor": spec.options.sensor,
            "role": "reference" if name in rig.references else "fused" if spec.options.fuse else "shown",
            "vitals": vitals.readings[name] if vitals else dict.fromkeys(spec.vitals, _nothing(view.state)),
            "wave": _thinned(wave) if wave and len(wave.values) else None,
        }


def _nothing(state: models.State) -> models.Reading:
    return models.Reading.model_validate(Reading(reason=REASONS[state]))


def _thinned(wave: Wave) -> models.Wave:
    """Keep each stretch's most extreme value, so that an ECG keeps its peaks."""
    values = np.nan_to_num(np.asarray(wave.values, dtype=float), posinf=0, neginf=0)
    width = -(-len(values) // WAVE_POINTS)
    stretches = (values - np.median(values))[len(values) % width :].reshape(-1, width)
    kept = stretches[np.arange(len(stretches)), np.abs(stretches).argmax(axis=1)]
    scaled = np.round(kept / (np.abs(kept).max() or 1.0), 2)
    return models.Wave(duration_s=stretches.size / wave.rate_hz, values=scaled.tolist())
