"""Runs whose estimates are written down, so that the right figures are known."""

from dataclasses import dataclass, field, replace

import numpy as np

from vitalfuse.core.estimates import Beat, Candidate, Estimate, Findings
from vitalfuse.core.results import FUSED, Reading, Vitals, reading_of
from vitalfuse.evaluation.columns import Collector
from vitalfuse.pipeline.engine import Fuser
from vitalfuse.rig.load import load_rig


@dataclass
class Script:
    """A source's heart rate at seconds 1, 2, …; NaN is silence."""

    value: np.ndarray
    quality: np.ndarray | float = 0.99
    motion: np.ndarray | None = None
    beats_s: np.ndarray | None = None
    reason: str = "no face"
    sensor: str | None = None
    hrv: dict = field(default_factory=dict)

    def findings(self, row):
        quality = float(self.quality if np.isscalar(self.quality) else self.quality[row])
        candidates = () if np.isnan(self.value[row]) else (Candidate(float(self.value[row]), 1.0),)
        heart = Estimate("heart_rate", candidates, quality if candidates else 0.0, self.reason)
        first, last = (0, 0) if self.beats_s is None else np.searchsorted(self.beats_s, (row, row + 1))
        return Findings(
            (heart,),
            tuple(Beat(float(self.beats_s[n])) for n in range(first, last)),
            motion=None if self.motion is None else float(self.motion[row]),
        )


def scripted(**scripts):
    """The `Run` of these sources, fused by best quality. A source named `truth` is the reference."""
    kinds = {name: "heart_rate" if each.beats_s is None else "ecg" for name, each in scripts.items()}
    sensor = {name: each.sensor or name for name, each in scripts.items()}
    rig = load_rig(
        {
            "sensors": {sensor[name]: {"type": "push", "kind": kind} for name, kind in kinds.items()},
            "estimators": {
                name: {"type": "ecg" if kind == "ecg" else "rate", "sensor": sensor[name]}
                for name, kind in kinds.items()
            },
            "fusion": {"method": "best_quality"},
            "reference": [name for name in scripts if name == "truth"],
        }
    )
    heart_only = {name: replace(spec, vitals=("heart_rate",)) for name, spec in rig.estimators.items()}
    rig = replace(rig, estimators=heart_only)
    collector, fuser = Collector(rig), Fuser(rig, rig.fused_sources)
    for row in range(len(next(iter(scripts.values())).value)):
        found = {name: each.findings(row) for name, each in scripts.items()}
        readings = {name: {e.vital: reading_of(e) for e in each.estimates} for name, each in found.items()}
        readings[FUSED] = fuser.step(row + 1.0, found)
        beats = {name: each.beats for name, each in found.items()}
        collector.add(Vitals(row + 1.0, *[Reading()] * 3, readings, beats, {}, {}, found))
    return collector.run(
        {"hrv": {name: each.hrv for name, each in scripts.items() if each.beats_s is not None}}
    )


def heart(length_s):
    return 72 + 8 * np.sin(np.arange(length_s) / 25)


def heartbeats(length_s, variability_s=0.04, seed=0):
    intervals_s = 0.83 + variability_s * np.random.default_rng(seed).standard_normal(int(length_s / 0.7))
    beats_s = np.cumsum(intervals_s)
    return beats_s[beats_s < length_s]


def drive(length_s=120, seed=0, reason="no face", reference=True):
    """A camera that loses the face, and a radar that motion throws off at another time."""
    random, truth, beats_s = np.random.default_rng(seed), heart(length_s), heartbeats(length_s, seed=seed)
    phase = np.arange(1, length_s + 1) % 120
    moving = (phase > 70) & (phase <= 100)
    camera = np.where((phase > 30) & (phase <= 50), np.nan, truth + random.normal(0, 1, length_s))
    radar = truth + random.normal(0, 0.5, length_s) + 20 * moving
    motion = random.random(length_s) + 5 * moving
    seen_s = beats_s + 0.2 + random.normal(0, 0.015, len(beats_s))
    scripts = {
        "camera": Script(camera, 0.95, beats_s=seen_s, reason=reason, hrv={"rmssd_ms": 64.0}),
        "radar": Script(radar, np.where(moving, 0.4, 0.99), motion, reason="motion"),
    }
    if reference:
        scripts["truth"] = Script(truth, beats_s=beats_s, hrv={"rmssd_ms": 56.5})
    return scripted(**scripts)
