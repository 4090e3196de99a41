"""A rig with placeholders. They are filled into parsed values, so no file name can change its structure."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from string import Template
from typing import Any

from vitalfuse.batch.layouts import REFERENCE, Sensors
from vitalfuse.rig.document import Document, Key, suggest


def filled(template: Document, values: Mapping[str, str]) -> Document:
    def fill(node: Any, key: Key) -> Any:
        if isinstance(node, dict):
            return {name: fill(value, (*key, name)) for name, value in node.items()}
        if isinstance(node, list):
            return [fill(value, (*key, index)) for index, value in enumerate(node)]
        try:
            return Template(node).substitute(values) if isinstance(node, str) else node
        except KeyError as error:
            unknown = f"unknown placeholder ${error.args[0]}. {suggest(error.args[0], values)}"
            raise template.error(key, unknown) from None
        except ValueError:
            raise template.error(key, "a $ starts a placeholder; write $$ for the sign itself") from None

    return replace(template, data=fill(template.data, ()))


def check_template(template: Document, placeholders: Collection[str], *, has_layout: bool) -> None:
    """Refuse once what would otherwise spoil every recording."""
    if not isinstance(template.data, dict):
        raise template.error((), "expected the `key: value` pairs of a rig")
    one, other = (filled(template, dict.fromkeys(placeholders, text)).data for text in "ab")
    if one == other and not has_layout:
        raise template.error((), "it has no placeholder, such as $path, so every recording would be the same")


def with_sensors(sensors: Sensors, template: Document) -> Document:
    """A layout's rig. The template adds to it: estimators, a fusion method, or options of a sensor."""
    given = template.data.get("sensors") or {}
    if not isinstance(given, dict):
        return template
    joined = {name: own | given[name] for name, own in sensors.items() if isinstance(given.get(name), dict)}
    return replace(
        template, data={"reference": REFERENCE, **template.data, "sensors": sensors | given | joined}
    )
