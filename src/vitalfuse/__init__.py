"""Contactless vital signs from any mix of sensors, with an honest error bar."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vitalfuse.api import Pipeline, run, stream
    from vitalfuse.core.errors import InputError, VitalfuseError
    from vitalfuse.core.results import Event, Reading, Vitals
    from vitalfuse.outputs.result import Result

__all__ = [
    "Event",
    "InputError",
    "Pipeline",
    "Reading",
    "Result",
    "VitalfuseError",
    "Vitals",
    "run",
    "stream",
]

_HOMES = {
    "run": "api",
    "stream": "api",
    "Pipeline": "api",
    "Result": "outputs.result",
    "Event": "core.results",
    "Reading": "core.results",
    "Vitals": "core.results",
    "InputError": "core.errors",
    "VitalfuseError": "core.errors",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `vitalfuse --help` does not wait for NumPy."""
    if name not in _HOMES:
        raise AttributeError(f"module 'vitalfuse' has no attribute {name!r}")
    return getattr(importlib.import_module(f"vitalfuse.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
