"""The fused vitals as FHIR R4 Observations."""

import re
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from vitalfuse.core.errors import InputError
from vitalfuse.core.vitals import SPECS, Coding
from vitalfuse.server.models import Reading, Second

LOINC = "http://loinc.org"
UCUM = "http://unitsofmeasure.org"
TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"

# A reference by id, on this server or another, or by UUID.
SUBJECT = re.compile(r"(https?://[!-~]+/)?Patient/[A-Za-z0-9.-]{1,64}|urn:uuid:[0-9a-f-]{36}")
STATUS = {"ok": "final", "uncertain": "preliminary", "none": "cancelled"}
ABSENT = {"no source": "not-performed", "run ended": "not-performed", "pipeline failed": "error"}


def checked_subject(subject: str | None) -> str | None:
    if subject is not None and not SUBJECT.fullmatch(subject):
        raise InputError(f"the FHIR subject must be a reference such as Patient/123, not {subject!r}")
    return subject


def bundle(second: Second, wanted: Sequence[str] = (), subject: str | None = None) -> dict[str, Any]:
    """A search result. `wanted` holds LOINC codes, with or without their system; none means all."""
    observations = [
        _observation(code, reading, second, subject)
        for vital, reading in second
        if vital in SPECS and (code := SPECS[vital].coding)
        if not wanted or code.loinc in wanted or f"{LOINC}|{code.loinc}" in wanted
    ]
    entries = [
        {"fullUrl": f"urn:uuid:{each['id']}", "resource": each, "search": {"mode": "match"}}
        for each in observations
    ]
    result = {"resourceType": "Bundle", "type": "searchset", "total": len(entries)}
    return result | {"entry": entries} if entries else result  # FHIR forbids an empty list


def _observation(code: Coding, reading: Reading, second: Second, subject: str | None) -> dict[str, Any]:
    at = (second.time or datetime.now(UTC)).isoformat(timespec="milliseconds")
    observation: dict[str, Any] = {
        "resourceType": "Observation",
        # The same result has the same id, so that a client that polls stores it once.
        "id": str(uuid.uuid5(uuid.NAMESPACE_OID, f"{code.loinc} {at} {reading.reason} {subject}")),
        "status": STATUS[reading.status],
        "category": [_concept(f"{TERMINOLOGY}/observation-category", "vital-signs", "Vital Signs")],
        "code": _concept(LOINC, code.loinc, code.display),
        "subject": {"reference": subject} if subject else {"display": "the person measured, not identified"},
        "effectiveDateTime": at,
        "device": {"display": "vitalfuse (a research tool, not a medical device)"},
    }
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
