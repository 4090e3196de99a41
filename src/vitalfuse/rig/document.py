"""A YAML file as plain data that remembers its line numbers."""

import difflib
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from vitalfuse.core.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # counted with every alias expanded

HINTS = {
    "double-quoted": "Put a Windows path in single quotes",
    "'\\t'": "Indent with spaces, not tabs",
    "scanning an alias": "Put a value that starts with * in quotes",
}

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Document:
    data: Any
    name: str = "rig"
    folder: Path = Path()
    lines: dict[Key, int] = field(default_factory=dict)

    def error(self, key: Key, message: str) -> InputError:
        """An error at `key`, on its line or else on that of its nearest parent."""
        line = next((self.lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.lines), None)
        place = f"{self.name}, line {line}" if line else self.name
        path = ".".join(map(str, key))
        return InputError(f"{place}: {path}: {message}" if path else f"{place}: {message}")


def suggest(word: object, choices: Iterable[str]) -> str:
    """The nearest valid word, and all of them."""
    choices = sorted(choices)
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=0.5)
    guess = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{guess}Choose from: {', '.join(choices)}"


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is too large for a rig: the limit is {MAX_BYTES:,} bytes")
    # An old code page does no harm in a comment, and text copied from a web page has no-break spaces.
    text = raw.decode(json.detect_encoding(raw), "replace").replace("\u00a0", " ")
    try:
        _check_depth(text, path)
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = next(
            (f". {hint}" for sign, hint in HINTS.items() if sign in f"{error.context} {error.problem}"), ""
        )
        raise InputError(f"{path}, line {line}: not valid YAML: {error.problem}{hint}") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{path} is not a rig: it holds characters that YAML forbids") from error
    place = Document(None, str(path), path.parent)
    data = None if root is None else _Builder(place).build(root, ())
    return Document(data, place.name, place.folder, place.lines)


def _check_depth(text: str, path: Path) -> None:
    """The parser recurses, so the depth is counted before it runs."""
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{path}: nested more than {MAX_DEPTH} levels deep")


class _Builder:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.count = 0

    def build(self, node: yaml.Node, key: Key) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or len(key) > MAX_DEPTH:
            limits = f"{MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise self.document.error((), f"with its aliases expanded it has more than {limits}")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*key, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        if "\ufffd" in node.value:
            raise self.document.error(key, "this is not UTF-8 or UTF-16; save the file as UTF-8")
        return node.value if getattr(node, "style", None) else _scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for name_node, value_node in node.value:
            if not isinstance(name_node, yaml.ScalarNode):
                raise self.document.error(key, "a key must be a plain name")
            name = name_node.value
            self.document.lines[(*key, name)] = name_node.start_mark.line + 1
            if name in mapping:
                raise self.document.error((*key, name), "this key stands twice")
            mapping[name] = self.build(value_node, (*key, name))
        inherited = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return inherited | mapping


def _scalar(text: str) -> Any:
    """YAML 1.2's reading: 1.1 would make a number of a Bluetooth address, and False of a name "no"."""
    words = {"": None, "~": None, "null": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,18})", text):
        return int(text)
    if re.fullmatch(r"[-+]?([0-9]*\.[0-9]+|[0-9]+\.)([eE][-+]?[0-9]+)?", text):
        return float(text)
    return text
