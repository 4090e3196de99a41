"""Finding plugins by the names that rig files use."""

import logging
import pkgutil
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Literal

import pluggy

from vitalfuse.core import hooks
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.rig import builtin

Role = Literal["sensors", "traces", "estimators", "fusions", "defaults"]
log = logging.getLogger(__name__)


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
    """Every name of a role. The first to register a name keeps it, so built-ins never change."""
    found: dict[str, Any] = {}
    for plugin in getattr(manager().hook, f"vitalfuse_{role}").get_hookimpls():
        for name, target in plugin.function().items():
            if found.setdefault(name, target) != target:
                log.warning("the plugin %s names %r, which is taken", plugin.plugin_name, name)
    return found


def load(role: Role, name: str) -> Any:
    """The class behind a registered name."""
    target = registered(role)[name]
    try:
        return pkgutil.resolve_name(target) if isinstance(target, str) else target
    except (ImportError, AttributeError) as error:
        raise VitalfuseError(f"the plugin for {name!r} ({target}) could not be loaded: {error}") from error
