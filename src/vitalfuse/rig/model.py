"""A checked rig, with every default filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vitalfuse.core.contracts import Detector, Estimator, EventOptions, Fusion, Sensor
from vitalfuse.core.estimates import Vital
from vitalfuse.core.options import EstimatorOptions, Options, SensorOptions
from vitalfuse.core.vitals import SPECS


@dataclass(frozen=True)
class SensorSpec:
    cls: type[Sensor]
    type: str
    options: SensorOptions
    kinds: tuple[str, ...]
    live: bool

    def make(self) -> Sensor:
        return self.cls(self.options)


@dataclass(frozen=True)
class EstimatorSpec:
    cls: type[Estimator]
    type: str
    options: EstimatorOptions
    kind: str
    vitals: tuple[Vital, ...]
    traces: frozenset[str]

    def make(self) -> Estimator:
        return self.cls(self.options, self.kind)

    @property
    def motion(self) -> str | None:
        return getattr(self.options, "motion", None)

    @property
    def method(self) -> str:
        return getattr(self.options, "method", "default")


@dataclass(frozen=True)
class FusionSpec:
    cls: type[Fusion]
    method: str
    options: Options

    def make(self, vital: Vital) -> Fusion:
        return self.cls(self.options, vital)


@dataclass(frozen=True)
class EventSpec:
    cls: type[Detector]
    options: EventOptions

    def make(self) -> Detector:
        return self.cls(self.options)


@dataclass(frozen=True)
class Rig:
    sensors: Mapping[str, SensorSpec]
    estimators: Mapping[str, EstimatorSpec]
    fusion: FusionSpec
    references: tuple[str, ...]  # the sources that are ground truth
    events: Mapping[str, EventSpec]

    @property
    def live(self) -> bool:
        return any(sensor.live for sensor in self.sensors.values())

    @property
    def fused_sources(self) -> tuple[str, ...]:
        sources = self.estimators.items()
        return tuple(name for name, spec in sources if spec.options.fuse and name not in self.references)

    @property
    def vitals(self) -> tuple[Vital, ...]:
        return tuple(v for v in SPECS if any(v in spec.vitals for spec in self.estimators.values()))

    def resolved(self) -> dict[str, Any]:
        """The rig as plain data that `load_rig` takes back."""

        def part(spec: SensorSpec | EstimatorSpec) -> dict[str, Any]:
            return {"type": spec.type, **spec.options.model_dump(mode="json", exclude_none=True)}

        return {
            "sensors": {name: part(spec) for name, spec in self.sensors.items()},
            "estimators": {name: part(spec) for name, spec in self.estimators.items()},
            "fusion": {"method": self.fusion.method, **self.fusion.options.model_dump(mode="json")},
            "events": {name: spec.options.model_dump(mode="json") for name, spec in self.events.items()},
            "reference": list(self.references),
        }
