"""A run in a few figures, gathered in constant memory."""

import platform
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import FUSED, Event, Health, Hrv, Reading, Vitals
from vitalfuse.outputs.advice import advice_on
from vitalfuse.rig.model import Rig

FORMAT = 1  # of the run folder
PACKAGES = ("vitalfuse", "numpy", "scipy", "filterpy")


@dataclass
class _Tally:
    seconds: Counter[str] = field(default_factory=Counter)
    reasons: Counter[str] = field(default_factory=Counter)
    ok_total: float = 0.0
    last: Reading = field(default_factory=Reading)

    def add(self, reading: Reading) -> None:
        self.last = reading
        self.seconds[reading.status] += 1
        if reading.status == "ok":
            self.ok_total += reading.value or 0.0
        else:
            self.reasons[reading.reason] += 1

    def figures(self) -> dict[str, Any]:
        return {
            "mean_ok": self.ok_total / self.seconds["ok"] if self.seconds["ok"] else None,
            "last": {"value": self.last.value, "sd": self.last.sd, "status": self.last.status},
            "seconds": {status: self.seconds[status] for status in ("ok", "uncertain", "none")},
            "reasons": dict(self.reasons.most_common()),
        }


class Summary:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._duration_s = 0.0
        self._sensors: Mapping[str, Health] = {}
        self._tallies: dict[Vital, dict[str, _Tally]] = defaultdict(lambda: defaultdict(_Tally))
        self._events: dict[str, dict[str, Any]] = {}
        self._lasting: list[Event] = []

    def add(self, vitals: Vitals) -> None:
        self._duration_s, self._sensors = vitals.time_s, vitals.sensors
        for source, readings in vitals.readings.items():
            for vital, reading in readings.items():
                self._tallies[vital][source].add(reading)
        self._lasting = [event for event in vitals.events if event.end_s is None]
        self._events = _counted(
            self._events, [each for each in vitals.events if each.end_s is not None], vitals.time_s
        )

    def figures(self, hrv: Mapping[str, Hrv]) -> dict[str, Any]:
        """The contents of summary.json."""
        return {
            "format": FORMAT,
            "versions": {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}},
            "rig": self._rig.resolved(),
            "duration_s": self._duration_s,
            "vitals": {
                vital: {source: tally.figures() for source, tally in tallies.items()}
                for vital, tallies in self._tallies.items()
            },
            "hrv": {source: asdict(measures) for source, measures in hrv.items()},
            "dropped": {name: health.dropped for name, health in self._sensors.items()},
            "events": _counted(self._events, self._lasting, self._duration_s),
            "advice": self._advice(),
        }

    def _advice(self) -> str:
        """For the next try, if the first vital was never `ok`."""
        fused = (tallies[FUSED] for tallies in self._tallies.values())
        first = next((tally for tally in fused if tally.last.reason != "no source"), _Tally())
        reason = next((each for each, _ in first.reasons.most_common() if each != "warming up"), "")
        return "" if first.seconds["ok"] else advice_on(reason, self._rig, self._sensors)


def _counted(counts: Mapping[str, Any], events: Iterable[Event], now_s: float) -> dict[str, Any]:
    """`counts` with these events added."""
    counts = dict(counts)
    for event in events:
        first = {"count": 0, "seconds": 0.0, "first_s": round(event.start_s, 1), "detail": event.detail}
        so_far = counts.get(event.name, first)
        seconds = so_far["seconds"] + (now_s if event.end_s is None else event.end_s) - event.start_s
        counts[event.name] = so_far | {"count": so_far["count"] + 1, "seconds": round(seconds, 1)}
    return counts
