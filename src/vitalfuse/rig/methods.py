"""A rig of one sensor, widened to show its methods side by side."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import get_args

from vitalfuse.core.errors import InputError
from vitalfuse.rig.model import EstimatorSpec, Rig


def with_every_method(rig: Rig) -> Rig:
    """Adds each other method, unfused, unless the rig has several sensors or chose its methods."""
    tested = {name: spec for name, spec in rig.estimators.items() if name not in rig.references}
    sensors = {spec.options.sensor for spec in tested.values()}
    if len(sensors) != 1 or any(spec.method != "default" for spec in tested.values()):
        return rig
    added = {
        f"{name}_{other.method}": other for name, spec in tested.items() for other in _other_methods(spec)
    }
    return replace(
        rig, estimators={**rig.estimators, **{n: s for n, s in added.items() if n not in rig.estimators}}
    )


def _other_methods(spec: EstimatorSpec) -> Iterator[EstimatorSpec]:
    field = spec.cls.Options.model_fields.get("method")
    for method in get_args(field.annotation) if field else ():
        if method != spec.method and isinstance(method, str):
            options = spec.options.model_copy(update={"method": method, "fuse": False})
            with suppress(InputError):  # it does not suit this kind of samples
                estimator = spec.cls(options, spec.kind)
                yield replace(spec, options=options, vitals=estimator.vitals, traces=estimator.traces)
