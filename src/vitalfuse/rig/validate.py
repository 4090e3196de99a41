"""From a document to a checked rig. Every error names its line."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import COLUMNS
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions, SensorOptions
from vitalfuse.core.results import FUSED
from vitalfuse.core.vitals import SPECS
from vitalfuse.rig import builtin, registry
from vitalfuse.rig.document import Document, Key, suggest
from vitalfuse.rig.model import EstimatorSpec, EventSpec, FusionSpec, Rig, SensorSpec

SECTIONS = ("sensors", "estimators", "fusion", "events", "reference")
MAX_PARTS = 200  # sensors, and estimators

# Names end up in pages, spreadsheets and URLs, so none can be markup or a formula.
NAME = re.compile(r"\w[\w .-]{0,63}")


def validate(document: Document) -> Rig:
    registry.describe_vitals()
    top = _mapping(document, (), document.data)
    _only(document, (), top, SECTIONS)
    sensors = {name: _sensor(document, name, entry) for name, entry in _section(document, "sensors")}
    if not sensors:
        raise document.error(("sensors",), "a rig needs at least one sensor")
    entries = dict(_section(document, "estimators"))
    reference = top.get("reference") or []
    named = [str(name) for name in (reference if isinstance(reference, list) else [reference])]
    entries |= _default_estimators(sensors, entries, named)
    estimators = {name: _estimator(document, name, entry, sensors) for name, entry in entries.items()}
    if not estimators:
        raise document.error(("sensors",), "no estimator suits these sensors; add one under `estimators`")
    references = {
        source: None for name in named for source in _reference(document, name, sensors, estimators)
    }
    fusion, events = _fusion(document, top.get("fusion")), _events(document, top.get("events"))
    return Rig(sensors, estimators, fusion, tuple(references), events)


def _sensor(document: Document, name: str, entry: Mapping[str, Any]) -> SensorSpec:
    key = ("sensors", name)
    cls, options = _plugin(document, key, entry, "sensors")
    with _blame(document, key):
        sensor = cls(options)
        spec = SensorSpec(cls, entry["type"], options, _kinds(sensor), sensor.live)
    for kind in set(spec.kinds) - COLUMNS.keys():
        readers = (registry.load("estimators", each) for each in registry.registered("estimators"))
        if kind not in (known := {*COLUMNS, *(each for reader in readers for each in reader.kinds)}):
            raise document.error((*key, "kind"), f"no estimator reads {kind!r}. {suggest(kind, known)}")
    return spec


def _shows_person(options: SensorOptions) -> bool:
    return options.gives_frames and not getattr(options, "whole_picture", False)


def _kinds(sensor: Sensor) -> tuple[str, ...]:
    """Colour and infrared frames show the torso's motion too, if it has an estimator."""
    kinds = sensor.kinds
    filmed = (
        _shows_person(sensor.options)
        and not {"rgb", "nir"}.isdisjoint(kinds)
        and "torso" in registry.registered("defaults")
    )
    return (*kinds, "torso") if filmed and "torso" not in kinds else kinds


def _estimator(
    document: Document, name: str, entry: Mapping[str, Any], sensors: Mapping[str, SensorSpec]
) -> EstimatorSpec:
    key = ("estimators", name)
    cls, options = _plugin(document, key, entry, "estimators")

    def kind_for(field: str, wanted: tuple[str, ...]) -> str:
        sensor = getattr(options, field)
        if sensor not in sensors:
            raise document.error((*key, field), f"no sensor is named {sensor!r}. {suggest(sensor, sensors)}")
        for kind in wanted:
            if kind in sensors[sensor].kinds:
                return kind
        gives = " and ".join(sensors[sensor].kinds)
        message = f"{entry['type']} needs {' or '.join(wanted)} samples here, but {sensor!r} gives {gives}"
        raise document.error((*key, field), message)

    kind = kind_for("sensor", cls.kinds)
    if cls.needs_frames and not isinstance(sensors[options.sensor].options, CameraOptions):
        raise document.error((*key, "sensor"), f"{entry['type']} needs a camera, not a table of its traces")
    if getattr(options, "motion", None):
        kind_for("motion", ("acceleration",))
    with _blame(document, key):
        estimator = cls(options, kind)
    for vital in estimator.vitals:
        if vital not in SPECS:
            problem = f"{entry['type']} reports the vital {vital!r}, which no `vitalfuse_vitals` describes"
            raise document.error(key, f"{problem}. {suggest(vital, SPECS)}")
    traces = registry.registered("traces")
    for trace in sorted(estimator.traces):
        if trace not in traces:
            raise document.error(
                key, f"{entry['type']} needs the unknown trace {trace!r}. {suggest(trace, traces)}"
            )
        if sensors[options.sensor].options.gives_frames:
            if kind not in (measurer := registry.load("traces", trace)).kinds:
                raise document.error(key, f"{entry['type']} needs the trace {trace!r}, which {kind} lacks")
            with _blame(document, key):
                measurer(kind)  # it may lack its model
    return EstimatorSpec(cls, entry["type"], options, kind, estimator.vitals, estimator.traces)


def _default_estimators(
    sensors: Mapping[str, SensorSpec], given: Mapping[str, Any], references: list[str]
) -> dict[str, dict[str, Any]]:
    """Estimators for every sensor of a rig that names none, and always for a reference that has none."""
    used = [entry.get("sensor") for entry in given.values()]
    defaults = registry.registered("defaults")
    entries: dict[str, dict[str, Any]] = {}
    for sensor, spec in sensors.items():
        if given and (sensor in used or sensor not in references):
            continue
        for kind in spec.kinds:
            types = defaults.get(kind, ())
            for place, each in enumerate([types] if isinstance(types, str) else types):
                if registry.load("estimators", each).needs_frames and not _shows_person(spec.options):
                    continue
                name = sensor
                while name in given or name in entries or (name != sensor and name in sensors):
                    name = f"{name}_{each.partition('_')[0] if place else kind}"
                entries[name] = {"type": each, "sensor": sensor}
    return entries


def _reference(
    document: Document, name: str, sensors: Mapping[str, SensorSpec], estimators: Mapping[str, EstimatorSpec]
) -> list[str]:
    """The sources that a name under `reference` stands for: all of a sensor's, or one estimator."""
    if sources := [source for source, spec in estimators.items() if spec.options.sensor == name]:
        return sources
    if name in estimators:
        return [name]
    if name in sensors:
        raise document.error(("reference",), f"{name!r} needs an entry under `estimators`")
    raise document.error(
        ("reference",), f"nothing is named {name!r}. {suggest(name, {*sensors, *estimators})}"
    )


def _fusion(document: Document, entry: Any) -> FusionSpec:
    entry = {"method": "kalman", **_mapping(document, ("fusion",), entry or {})}
    cls, options = _plugin(document, ("fusion",), entry, "fusions", selector="method")
    return FusionSpec(cls, entry["method"], options)


def _events(document: Document, section: Any) -> dict[str, EventSpec]:
    """The built-in events, and those of plugins that the rig names."""
    given = _mapping(document, ("events",), {} if section in (None, "") else section)
    _only(document, ("events",), given, registry.registered("events"))
    events = {}
    for name, entry in {**dict.fromkeys(builtin.vitalfuse_events()), **given}.items():
        key, cls = ("events", name), registry.load("events", name)
        if not isinstance(entry, Mapping):
            entry = {} if entry in (None, "") else {"enabled": entry}
        _only(document, key, entry, cls.Options.model_fields)
        events[name] = EventSpec(cls, _options(document, key, cls, entry))
        with _blame(document, key):
            events[name].make()
    return events


def _plugin(
    document: Document, key: Key, entry: Mapping[str, Any], role: registry.Role, selector: str = "type"
) -> tuple[Any, Any]:
    """The class that an entry names, and its checked options."""
    names = registry.registered(role)
    if selector not in entry:
        if typo := next((field for field in entry if f"'{selector}'?" in suggest(field, [selector])), None):
            _only(document, key, [typo], [selector])
        raise document.error(key, f"`{selector}` is missing. Choose from: {', '.join(sorted(names))}")
    name = str(entry[selector])
    if name not in names:
        raise document.error((*key, selector), f"unknown {selector} {name!r}. {suggest(name, names)}")
    cls = registry.load(role, name)
    _only(document, key, entry, [selector, *cls.Options.model_fields])
    fields = {field: value for field, value in entry.items() if field != selector}
    return cls, _options(document, key, cls, fields)


def _options(document: Document, key: Key, cls: Any, fields: Mapping[str, Any]) -> Any:
    try:
        return cls.Options.model_validate(fields, context={"folder": document.folder})
    except ValidationError as error:
        first = error.errors()[0]
        message = first["msg"].removeprefix("Value error, ")
        if first["type"] == "missing":
            message = "this key is required"
        elif first["type"] != "value_error":
            message = f"{message[0].lower()}{message[1:]}, not {first['input']!r:.60}"
        raise document.error((*key, *first["loc"][:1]), message) from None


def _section(document: Document, section: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    entries = _mapping(document, (section,), document.data.get(section) or {})
    if len(entries) > MAX_PARTS:
        raise document.error((section,), f"more than the limit of {MAX_PARTS} entries")
    for name, entry in entries.items():
        if name == FUSED or not NAME.fullmatch(str(name)):
            rule = f"up to 64 letters, digits, spaces and _ . -, a letter or digit first; not {FUSED!r}"
            raise document.error((section, name), f"{name!r} cannot be a name: {rule}")
        yield name, _mapping(document, (section, name), entry)


def _mapping(document: Document, key: Key, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        found = "nothing" if value is None else f"{value!r:.40}"
        raise document.error(
            key, f"expected `key: value` pairs{'' if key else ' of a rig'}, but found {found}"
        )
    return value


def _only(document: Document, key: Key, given: Iterable[str], allowed: Iterable[str]) -> None:
    allowed = list(allowed)
    for name in given:
        if name not in allowed:
            raise document.error((*key, name), f"unknown key. {suggest(name, allowed)}")


@contextmanager
def _blame(document: Document, key: Key) -> Iterator[None]:
    """Give a plugin's own complaint its place in the rig."""
    try:
        yield
    except InputError as error:
        raise document.error(key, str(error)) from error
