"""Finding plugins by the names that rig files use."""

import logging
import pkgutil
import re
from dataclasses import fields
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Literal

import pluggy

from vitalfuse.core import hooks
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.core.results import Vitals
from vitalfuse.core.vitals import SPECS, VitalSpec
from vitalfuse.rig import builtin

Role = Literal["sensors", "traces", "estimators", "fusions", "events", "vitals", "defaults"]
log = logging.getLogger(__name__)

# A vital's name stands beside these in `Vitals`, in the HTTP API and in metrics.json.
RESERVED = {
    *(each.name for each in fields(Vitals)),
    *("time", "state", "input", "sources", "previews", "described", "advice"),
    *("without", "agreement", "hrv_error"),
}


@cache
def manager() -> pluggy.PluginManager:
    plugins = pluggy.PluginManager("vitalfuse")
    plugins.add_hookspecs(hooks)
    plugins.register(builtin, "vitalfuse")
    for entry in entry_points(group="vitalfuse"):
        try:
            plugins.register(entry.load(), entry.name)
        except Exception as error:  # someone else's fault must not stop rigs that do not use it
            log.warning("the plugin %s could not be loaded: %s", entry.name, error)
    return plugins


def registered(role: Role) -> dict[str, Any]:
    """Every name of a role. The first to register a name keeps it, but for the latest built-ins."""
    found: dict[str, Any] = {}
    yielding: dict[str, Any] = {}
    for plugin in getattr(manager().hook, f"vitalfuse_{role}").get_hookimpls():
        for name, target in plugin.function().items():
            if plugin.plugin is builtin and name in builtin.YIELDING:
                yielding[name] = target
            elif found.setdefault(name, target) != target:
                log.warning("the plugin %s names %r, which is taken", plugin.plugin_name, name)
    return found | {name: target for name, target in yielding.items() if name not in found}


def load(role: Role, name: str) -> Any:
    """The class behind a registered name."""
    target = registered(role)[name]
    try:
        return pkgutil.resolve_name(target) if isinstance(target, str) else target
    except (ImportError, AttributeError) as error:
        raise VitalfuseError(f"the plugin for {name!r} ({target}) could not be loaded: {error}") from error


def describe_vitals() -> None:
    """Add the plugins' vitals to `SPECS`, where the fusion and every output look them up."""
    for name, spec in registered("vitals").items():
        if name in RESERVED or not re.fullmatch("[a-z][a-z0-9_]*", name):
            log.warning("a plugin's vital cannot be named %r: use a free name in lower_snake_case", name)
        elif not isinstance(spec, VitalSpec):
            log.warning("a plugin's vital %r is not a VitalSpec", name)
        else:
            SPECS.setdefault(name, spec)
