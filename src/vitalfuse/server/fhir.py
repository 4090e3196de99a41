"""The fused vitals as FHIR R4 Observations."""

import uuid
from collections.abc import Sequence
from typing import Any, NamedTuple

from vitalfuse.core.estimates import Vital
from vitalfuse.server.models import Reading, Second

LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"
TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"


class Code(NamedTuple):
    loinc: str
    display: str
    unit: str
    ucum: str


CODES: dict[Vital, Code] = {
    "heart_rate": Code("8867-4", "Heart rate", "beats/minute", "/min"),
    "respiration_rate": Code("9279-1", "Respiratory rate", "breaths/minute", "/min"),
    "spo2": Code("2708-6", "Oxygen saturation in Arterial blood", "%", "%"),
}
STATUS = {"ok": "final", "uncertain": "preliminary", "none": "cancelled"}
ABSENT = {"no source": "not-performed", "run ended": "not-performed", "pipeline failed": "error"}


def bundle(second: Second, wanted: Sequence[str] = ()) -> dict[str, Any]:
    """A search result. `wanted` holds LOINC codes, with or without their system; none means all."""
    observations = [
        _observation(code, getattr(second, vital), second)
        for vital, code in CODES.items()
        if not wanted or code.loinc in wanted or f"{LOINC}|{code.loinc}" in wanted
    ]
    entries = [
        {"fullUrl": f"urn:uuid:{each['id']}", "resource": each, "search": {"mode": "match"}}
        for each in observations
    ]
    result = {"resourceType": "Bundle", "type": "searchset", "total": len(entries)}
    return result | {"entry": entries} if entries else result  # FHIR forbids an empty list


def _observation(code: Code, reading: Reading, second: Second) -> dict[str, Any]:
    at = second.time and second.time.isoformat(timespec="milliseconds")
    observation: dict[str, Any] = {
        "resourceType": "Observation",
        # The same result has the same id, so that a client that polls stores it once.
        "id": str(uuid.uuid5(uuid.NAMESPACE_OID, f"{code.loinc} {at} {reading.reason}")),
        "status": STATUS[reading.status],
        "category": [_concept(f"{TERMINOLOGY}/observation-category", "vital-signs", "Vital Signs")],
        "code": _concept(LOINC, code.loinc, code.display),
        "device": {"display": "vitalfuse (a research tool, not a medical device)"},
    }
    if at:
        observation["effectiveDateTime"] = at
    if reading.value is None or reading.sd is None:
        why = ABSENT.get(reading.reason, "temp-unknown")
        absent = _concept(f"{TERMINOLOGY}/data-absent-reason", why, reading.reason or "no value")
        return observation | {"dataAbsentReason": absent}
    quantity = {"value": round(reading.value, 1), "unit": code.unit, "system": UCUM, "code": code.ucum}
    note = f"95 % interval: ± {1.96 * reading.sd:.1f}. Quality: {reading.quality:.2f}."
    if reading.status != "ok":
        note += f" Uncertain: {reading.reason}."
    return observation | {"valueQuantity": quantity, "note": [{"text": note}]}


def _concept(system: str, code: str, text: str) -> dict[str, Any]:
    return {"coding": [{"system": system, "code": code}], "text": text}
