"""A recording's fused vitals and events, as JSON with a schema, for viewers such as Foxglove.

Their parsers want one plain type for each field, so what has no value is left out, and never null.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from vitalfuse.core.results import FUSED, Vitals
from vitalfuse.sensors.recording_format import EVENTS, VITALS

Schema = dict[str, Any]
NUMBER, TEXT = {"type": "number"}, {"type": "string"}
READING = {"value": NUMBER, "sd": NUMBER, "quality": NUMBER, "status": TEXT, "reason": TEXT}
EVENT = {"name": TEXT, "start_s": NUMBER, "detected_s": NUMBER, "end_s": NUMBER, "detail": TEXT}


def schemas(vitals: Vitals) -> dict[str, Schema]:
    """By topic."""
    readings = dict.fromkeys(vitals.readings[FUSED], _object(READING))
    events: Schema = {"count": {"type": "integer"}, "events": {"type": "array", "items": _object(EVENT)}}
    return {
        VITALS: {"title": "vitalfuse.Vitals", **_object({"time_s": NUMBER, **readings})},
        EVENTS: {"title": "vitalfuse.Events", **_object({"time_s": NUMBER, **events})},
    }


def messages(vitals: Vitals) -> Iterator[tuple[str, bytes]]:
    readings = {vital: _fields(reading, READING) for vital, reading in vitals.readings[FUSED].items()}
    lasting = sum(event.end_s is None for event in vitals.events)
    events = {"count": lasting, "events": [_fields(event, EVENT) for event in vitals.events]}
    for topic, content in ((VITALS, readings), (EVENTS, events)):
        yield topic, json.dumps({"time_s": vitals.time_s, **content}, default=float).encode()


def _object(properties: Mapping[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties}


def _fields(record: Any, wanted: Mapping[str, Schema]) -> dict[str, Any]:
    return {name: value for name in wanted if (value := getattr(record, name)) is not None}
