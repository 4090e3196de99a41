"""One estimator at work: its window, its guard against stale data, its calibration."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import PERSON, Samples
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.core.estimates import Estimate, Findings, Vital
from vitalfuse.core.results import Reading, reading_of
from vitalfuse.estimators.calibration import calibrated
from vitalfuse.rig.model import EstimatorSpec

Stream = tuple[str, str]  # a sensor, and one kind of its samples

# Shorter losses, such as a blurred frame, are bridged.
MISSING_S = 0.4


class EstimatorRunner:
    def __init__(self, name: str, spec: EstimatorSpec) -> None:
        self.name = name
        self.estimator = spec.make()
        self._spec = spec
        self._person: float | None = None
        self.stream: Stream = (spec.options.sensor, spec.kind)
        self.motion: Stream | None = (spec.motion, "acceleration") if spec.motion else None
        self._key = f"{spec.type}/{spec.method}"
        self._published = spec.method != "default"

    def step(self, time_s: float, streams: Mapping[Stream, Samples | None]) -> Findings:
        samples = streams[self.stream]
        if samples is None:
            return self._nothing("no data yet")
        person = samples.column(PERSON) if PERSON in samples.columns else np.zeros(0)
        if np.isnan(person).all():
            return self._findings(time_s, samples, streams)
        before, self._person = self._person, float(np.nanmax(person))
        if new_person := before not in (None, self._person):
            self.estimator = self._spec.make()
        if self._person:
            samples = samples.rows(slice(int(np.argmax(person == self._person)), None))
        findings = self._findings(time_s, samples, streams)
        return replace(findings, new_person=new_person or findings.new_person)

    def _findings(
        self, time_s: float, samples: Samples, streams: Mapping[Stream, Samples | None]
    ) -> Findings:
        samples = samples.between(time_s - self.estimator.window_s)
        if not len(samples) or time_s - samples.time_s[-1] > self.estimator.patience_s:
            return self._nothing("sensor lost")
        if np.isnan(samples.between(samples.time_s[-1] - MISSING_S).values[:, 0]).all():
            return self._nothing(samples.missing)
        motion = streams[self.motion] if self.motion else None
        motion = motion and motion.between(time_s - self.estimator.window_s)
        try:
            findings = self.estimator.estimate(Window(time_s, samples, motion or None))
        except VitalfuseError:
            raise
        except Exception as error:
            error.add_note(f"in the estimator {self.name!r} at {time_s:g} s")
            raise
        found = {estimate.vital: calibrated(self._key, _sound(estimate)) for estimate in findings.estimates}
        return replace(findings, estimates=tuple(found.get(v, Estimate(v)) for v in self.estimator.vitals))

    def readings(self, findings: Findings) -> dict[Vital, Reading]:
        return {each.vital: reading_of(each, baseline=self._published) for each in findings.estimates}

    def _nothing(self, reason: str) -> Findings:
        return Findings(tuple(Estimate(vital, reason=reason) for vital in self.estimator.vitals))


def _sound(estimate: Estimate) -> Estimate:
    """Keep a plugin's NaN or impossible error bar out of the results."""
    candidates = tuple(
        candidate
        for candidate in estimate.candidates
        if math.isfinite(candidate.value + candidate.sd + candidate.weight)
        and min(candidate.sd, candidate.weight) > 0
    )
    if not candidates or candidates[0] is not estimate.candidates[0] or not estimate.quality >= 0:
        return Estimate(estimate.vital, reason=estimate.reason)
    return replace(estimate, candidates=candidates, quality=min(float(estimate.quality), 1.0))
