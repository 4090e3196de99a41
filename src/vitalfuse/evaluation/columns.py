"""A whole run as columns of numbers, gathered second by second."""

from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import FUSED, Reading, Vitals
from vitalfuse.core.vitals import SPECS
from vitalfuse.evaluation.event_scores import EventCollector, RunEvents
from vitalfuse.pipeline.engine import Fuser
from vitalfuse.rig.model import Rig

Mask = NDArray[np.bool_]

# No source owes a value before its window is full, so earlier seconds are held against nobody.


@dataclass(frozen=True, eq=False)
class Series:
    """One source's readings of one vital. Row 0 is second 1; NaN is no value."""

    value: Floats
    sd: Floats
    quality: Floats
    share: Floats  # its part in the fused value
    motion: Floats
    ok: Mask
    reason: Sequence[str]


@dataclass(frozen=True, eq=False)
class VitalColumns:
    """Everything on one vital."""

    sources: Mapping[str, Series]  # `fused` first; no references
    without: Mapping[str, Series]  # by sensor: the fusion of the other sensors
    due: Mask
    reference: str | None
    indirect: bool  # the reference only infers this vital, as an ECG does breathing
    truth: Floats  # the reference where it is `ok` and a value is due, and NaN elsewhere


@dataclass(frozen=True, eq=False)
class Run:
    duration_s: int
    by_vital: Mapping[Vital, VitalColumns]
    beats_s: Mapping[str, Floats]
    hrv: Mapping[str, Mapping[str, float | None]]
    references: tuple[str, ...]
    events: RunEvents = field(default_factory=RunEvents)


class _Column:
    def __init__(self) -> None:
        self._figures = array("d")
        self._reasons: list[str] = []

    def add(self, reading: Reading, share: float = 0.0, motion: float | None = None) -> None:
        figures = (reading.value, reading.sd, reading.quality, share, motion, reading.status == "ok")
        self._figures.extend(np.nan if figure is None else float(figure) for figure in figures)
        self._reasons.append(reading.reason)

    def series(self) -> Series:
        value, sd, quality, share, motion, ok = np.array(self._figures).reshape(-1, 6).T
        return Series(value, sd, quality, share, motion, ok > 0, self._reasons)


class Collector:
    """Listens to a run, and fuses it again with each sensor left out."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._seconds = 0
        self._tested = {
            spec.options.sensor for name, spec in rig.estimators.items() if name not in rig.references
        }
        self._first_s = self._last_s = 0  # the seconds in which the first of those began, and the last ended
        self._sensor_of = {name: rig.estimators[name].options.sensor for name in rig.fused_sources}
        sensors = dict.fromkeys(self._sensor_of.values())
        self._fusers = {
            sensor: Fuser(rig, [name for name, own in self._sensor_of.items() if own != sensor])
            for sensor in (sensors if len(sensors) > 1 else ())
        }
        self._readings: dict[tuple[Vital, str], _Column] = defaultdict(_Column)
        self._without: dict[tuple[Vital, str], _Column] = defaultdict(_Column)
        self._beats_s: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._events = EventCollector(rig)

    def add(self, vitals: Vitals) -> None:
        self._seconds += 1
        self._events.add(vitals)
        states = [health for sensor, health in vitals.sensors.items() if sensor in self._tested]
        if not self._first_s and any(health.rate_hz for health in states):
            self._first_s = self._seconds
        if not states or any(health.state != "ended" for health in states):
            self._last_s = self._seconds
        for source, readings in vitals.readings.items():
            motion = vitals.findings[source].motion if source in vitals.findings else None
            for vital, reading in readings.items():
                share = vitals.readings[FUSED][vital].shares.get(source, 0.0)
                self._readings[vital, source].add(reading, share, motion)
        for sensor, fuser in self._fusers.items():
            for vital, reading in fuser.step(vitals.time_s, vitals.findings).items():
                self._without[vital, sensor].add(reading)
        for source, beats in vitals.beats.items():
            self._beats_s[source].extend(beat.time_s for beat in beats)

    def run(self, summary: Mapping[str, Any]) -> Run:
        """`summary` is the contents of the run's summary.json."""
        by_vital = {vital: self._columns(vital) for vital in self._rig.vitals}
        beating = [name for name, spec in self._rig.estimators.items() if spec.make().gives_beats]
        return Run(
            duration_s=self._seconds,
            by_vital={vital: columns for vital, columns in by_vital.items() if columns.sources},
            beats_s={name: np.unique(self._beats_s[name]) for name in beating},
            hrv=summary["hrv"] if beating else {},
            references=self._rig.references,
            events=self._events.events(),
        )

    def _columns(self, vital: Vital) -> VitalColumns:
        rig = self._rig
        giving = [name for name, spec in rig.estimators.items() if vital in spec.vitals]
        sensors = dict.fromkeys(self._sensor_of[name] for name in giving if name in self._sensor_of)
        names = [FUSED] * bool(sensors) + [name for name in giving if name not in rig.references]
        # A reference that was started earlier, or stopped later, than every sensor is no fault of theirs.
        time_s = np.arange(1, self._seconds + 1)
        due = (time_s >= max(self._first_s - 1, 0) + SPECS[vital].span_s) & (time_s <= self._last_s)
        offers = {name: self._readings[vital, name].series() for name in rig.references if name in giving}
        indirect = {name: rig.estimators[name].vitals[0] != vital for name in offers}
        # A belt before an ECG's guess at breathing; otherwise the first in the rig that ever works.
        reference = min(offers, key=lambda name: (not offers[name].ok.any(), indirect[name]), default=None)
        truth = np.full(self._seconds, np.nan)
        if reference is not None:
            truth = np.where(offers[reference].ok & due, offers[reference].value, np.nan)
        return VitalColumns(
            sources={name: self._readings[vital, name].series() for name in names},
            without={name: self._without[vital, name].series() for name in sensors if len(sensors) > 1},
            due=due,
            reference=reference,
            indirect=reference is not None and indirect[reference],
            truth=truth,
        )
