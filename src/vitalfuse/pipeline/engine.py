"""Samples in, one result a second out. It has no clock of its own, so it is deterministic."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from vitalfuse.core.contracts import Evidence, Fusion
from vitalfuse.core.data import Samples
from vitalfuse.core.estimates import NO_BREATHING, VITALS, Findings, Vital, Wave
from vitalfuse.core.results import FUSED, Hrv, Reading, Vitals
from vitalfuse.estimators.beats.hrv import HrvBank
from vitalfuse.events.apnoea import Apnoea, seeing_no_breath
from vitalfuse.pipeline.buffer import Buffer
from vitalfuse.pipeline.estimator_runner import EstimatorRunner, Stream
from vitalfuse.pipeline.messages import Delivery, Tick
from vitalfuse.pipeline.monitor import Monitor
from vitalfuse.rig.model import Rig

UNMEASURED = Reading(reason="no source")


def built_in(fused: Mapping[Vital, Reading]) -> dict[str, Any]:
    """The fields that every `Vitals` has, whatever the rig measures."""
    return {vital: fused.get(vital, UNMEASURED) for vital in VITALS}


class Fuser:
    """The rig's fusion method over some of its sources."""

    def __init__(self, rig: Rig, sources: Collection[str]) -> None:
        self._groups = {name: rig.estimators[name].options.sensor for name in sorted(sources)}
        self._rig = rig
        self._fusions: dict[Vital, Fusion] = {}

    def step(self, time_s: float, findings: Mapping[str, Findings]) -> dict[Vital, Reading]:
        if not self._fusions or any(findings[source].new_person for source in self._groups):
            self._fusions = {vital: self._rig.fusion.make(vital) for vital in self._rig.vitals}
        fused = {}
        for vital, fusion in self._fusions.items():
            evidence = [
                Evidence(source, group, estimate)
                for source, group in self._groups.items()
                for estimate in findings[source].estimates
                if estimate.vital == vital
            ]
            fused[vital] = fusion.update(time_s, evidence) if evidence else UNMEASURED
        if seeing_no_breath({source: findings[source] for source in self._groups}):
            fused[Apnoea.vital] = Reading(reason=NO_BREATHING)
        return fused


class Engine:
    def __init__(self, rig: Rig) -> None:
        self._sources = [EstimatorRunner(name, spec) for name, spec in rig.estimators.items()]
        self._fuser = Fuser(rig, rig.fused_sources)
        self._monitor = Monitor(rig, rig.fused_sources)
        beating = [source.name for source in self._sources if source.estimator.gives_beats]
        self._new_hrv = partial(HrvBank, beating, [name for name in beating if name in rig.fused_sources])
        self._hrv = self._new_hrv()
        self._buffers: dict[Stream, Buffer] = {}
        for source in self._sources:
            for stream in filter(None, (source.stream, source.motion)):
                buffer = self._buffers.setdefault(stream, Buffer(0.0))
                buffer.keep_s = max(buffer.keep_s, source.estimator.window_s)

    def take(self, delivery: Delivery) -> None:
        if buffer := self._buffers.get((delivery.sensor, delivery.samples.kind)):
            buffer.add(delivery.samples)

    def step(self, tick: Tick) -> Vitals:
        streams = {stream: buffer.until(tick.time_s) for stream, buffer in self._buffers.items()}
        findings = {
            source.name: _timed(source.step(tick.time_s, streams), streams[source.stream])
            for source in self._sources
        }
        readings = {source.name: source.readings(findings[source.name]) for source in self._sources}
        readings[FUSED] = self._fuser.step(tick.time_s, findings)
        if any(found.new_person for found in findings.values()):
            self._hrv = self._new_hrv()
        beats = {name: found.beats for name, found in findings.items() if found.beats}
        vitals = Vitals(
            time_s=tick.time_s,
            **built_in(readings[FUSED]),
            readings=readings,
            beats=beats,
            hrv=self._hrv.step(tick.time_s, beats),
            sensors=tick.health,
            findings=findings,
        )
        return replace(vitals, events=self._monitor.step(vitals))

    def hrv(self) -> dict[str, Hrv]:
        """Over the whole run so far."""
        return self._hrv.whole()


def _timed(found: Findings, samples: Samples | None) -> Findings:
    """A wave that does not say when it ends, ends with the samples."""
    if not samples:
        return found

    def timed(wave: Wave) -> Wave:
        return replace(wave, end_s=float(samples.time_s[-1])) if wave.end_s is None else wave

    waves = {vital: timed(wave) for vital, wave in found.waves.items()}
    return replace(found, wave=found.wave and timed(found.wave), waves=waves)
