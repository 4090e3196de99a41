"""The engine's events for readings that a test writes down."""

from dataclasses import replace

from vitalfuse.core.estimates import Candidate, Estimate, Findings
from vitalfuse.core.results import FUSED, Reading, Vitals
from vitalfuse.outputs.event_log import logged
from vitalfuse.pipeline.engine import built_in
from vitalfuse.pipeline.monitor import Monitor
from vitalfuse.rig.load import load_rig

SENSORS = {"strap": "ecg", "belt": "respiration", "vest": "respiration"}


def sure(value, sd=1.0):
    return Reading(value, sd, 0.99, "ok")


def estimate(named):
    vital, reading = named
    candidates = () if reading.value is None else (Candidate(reading.value, reading.sd),)
    return Estimate(vital, candidates, reading.quality, reading.reason)


def second(heart=None, belt=None, vest=None, beats=None, **found):
    """By default a healthy one. `found` holds further fields of the belt's findings."""
    heart, belt, vest = heart or sure(70), belt or sure(14), vest or Reading(reason="weak signal")
    readings = {
        "strap": {"heart_rate": heart, "respiration_rate": sure(14)},
        "belt": {"respiration_rate": belt},
        "vest": {"respiration_rate": vest},
    }
    findings = {name: Findings(tuple(map(estimate, own.items()))) for name, own in readings.items()}
    findings["belt"] = replace(findings["belt"], **found)
    fused = readings[FUSED] = {"heart_rate": heart, "respiration_rate": belt}
    return Vitals(
        0.0, **built_in(fused), readings=readings, beats=beats or {}, hrv={}, sensors={}, findings=findings
    )


def events(seconds, reference=(), **options):
    """Each event's name, start, detection and end."""
    sensors = {name: {"type": "push", "kind": kind} for name, kind in SENSORS.items()}
    rig = load_rig({"sensors": sensors, "events": options, "reference": list(reference)})
    monitor, log = Monitor(rig, rig.fused_sources), []
    for time_s, vitals in enumerate(seconds, 1):
        log = logged(log, monitor.step(replace(vitals, time_s=float(time_s))))
    return [(event.name, event.start_s, event.detected_s, event.end_s) for event in log]
