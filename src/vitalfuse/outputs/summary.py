"""A run in a few figures, gathered in constant memory."""

import platform
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import Health, Hrv, Reading, Vitals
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

    def add(self, vitals: Vitals) -> None:
        self._duration_s, self._sensors = vitals.time_s, vitals.sensors
        for source, readings in vitals.readings.items():
            for vital, reading in readings.items():
                self._tallies[vital][source].add(reading)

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
        }
