"""The pluggy hooks through which plugins register (entry-point group `vitalfuse`).

Each maps a name for rig files to a class, or to a "module:Class" that is imported on first use.
"""

from collections.abc import Mapping, Sequence

import pluggy

from vitalfuse.core.contracts import Detector, Estimator, Fusion, Sensor, Trace
from vitalfuse.core.vitals import VitalSpec

hookimpl = pluggy.HookimplMarker("vitalfuse")
_hookspec = pluggy.HookspecMarker("vitalfuse")


@_hookspec
def vitalfuse_sensors() -> Mapping[str, type[Sensor] | str]:
    """Sensors, by `type`."""
    return {}


@_hookspec
def vitalfuse_traces() -> Mapping[str, type[Trace] | str]:
    """Camera traces, by the name under which an estimator asks for them."""
    return {}


@_hookspec
def vitalfuse_estimators() -> Mapping[str, type[Estimator] | str]:
    """Estimators, by `type`."""
    return {}


@_hookspec
def vitalfuse_fusions() -> Mapping[str, type[Fusion] | str]:
    """Fusion methods, by `method`."""
    return {}


@_hookspec
def vitalfuse_events() -> Mapping[str, type[Detector] | str]:
    """Event detectors, by the event's name."""
    return {}


@_hookspec
def vitalfuse_vitals() -> Mapping[str, VitalSpec]:
    """Further vitals, by the name under which estimators report them."""
    return {}


@_hookspec
def vitalfuse_defaults() -> Mapping[str, str | Sequence[str]]:
    """For a kind of samples, the estimator or estimators that it gets when a rig names none."""
    return {}
