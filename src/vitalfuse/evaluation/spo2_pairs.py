"""Running a rig to pair a camera's colours with an oximeter, for `vitalfuse calibrate`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.results import Vitals
from vitalfuse.estimators.oximetry.colours import Colours
from vitalfuse.estimators.oximetry.fit import Pairs
from vitalfuse.estimators.oximetry.spo2 import Spo2
from vitalfuse.estimators.published.steps import Unreadable
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.model import Rig


def source_to_calibrate(rig: Rig, name: str | None = None) -> str:
    names = [each for each, spec in rig.estimators.items() if spec.type == "spo2" and name in (None, each)]
    if not names:
        called = f" named {name!r}" if name else ""
        raise InputError(f"the rig has no spo2 estimator{called}; add `{{type: spo2, sensor: CAMERA}}`")
    if len(names) > 1:
        raise InputError(f"the rig has several spo2 estimators; choose with --source: {', '.join(names)}")
    return names[0]


def paired(rig: Rig, source: str, run: Callable[[Session], Iterable[Vitals]] = iter) -> Pairs:
    """Run the rig. Only the two estimators that matter take part."""
    references = [name for name in rig.references if name != source and "spo2" in rig.estimators[name].vitals]
    if not references:
        raise InputError(
            "the rig has no SpO2 reference; read an oximeter with an estimator "
            "`{type: rate, sensor: OXIMETER, vital: spo2}` and name it under `reference:`"
        )
    reference = references[0]
    seen: dict[float, Colours] = {}

    class Collector(Spo2):
        def estimate(self, window: Window) -> Findings:
            seen[window.time_s] = self._meter.read(window)
            return no_value("spo2", "calibrating")

    estimators = {
        source: replace(rig.estimators[source], cls=Collector),
        reference: rig.estimators[reference],
    }
    rows = []
    for vitals in run(Session(replace(rig, estimators=estimators, references=(source, reference)))):
        colours, spo2 = seen.pop(vitals.time_s, None), vitals.readings[reference]["spo2"].value
        if colours and spo2 is not None:
            rows.append(row := np.r_[spo2, np.full(4, np.nan)])
            with suppress(Unreadable):
                row[1] = colours.ratio()
            with suppress(Unreadable):
                row[2:] = colours.level_change().total
    table = np.reshape(rows, (-1, 5))
    return Pairs(table[:, 0], table[:, 1], table[:, 2:])
