"""Logs whose lines name their values, as microcontrollers print them: `10:00:00.1 -> IR=9000, BPM=72`."""

import re
from collections import Counter
from collections.abc import Sequence

from vitalfuse.sensors.files.table.cells import ABSENT, COMMENT

MAX_LINE_CHARS = 500
TYPICAL_LINES = 40
TIME = "time of arrival"

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|nan|ovf"
_FIELD = re.compile(rf"[\s,;|>\]]*(?:([^\W\d][\w .()/%]{{0,30}}?) *[:=\[]\s*)?({_NUMBER})(?![\d.:])")
_ARRIVAL = re.compile(r"([0-9:.,]{8,15}) -> ?")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")


def find_labels(lines: Sequence[str]) -> list[str]:
    """The columns of such a log, or none for an ordinary table."""
    typical = [line for line in lines if re.search("[0-9]", line) and not COMMENT.match(line)]
    rows = [_fields(line) for line in typical[len(typical) // 2 :][-TYPICAL_LINES:]]
    if 2 * sum(map(_needs_labels, rows)) <= len(rows):
        return []
    counts = Counter(key for line in typical for key in _fields(line))
    return [key for key, count in counts.items() if count > 1]


def as_row(line: str, labels: Sequence[str]) -> str:
    """With tabs between the cells. A garbled value is a gap, and whatever else was printed a comment."""
    text = line.rpartition("->")[2]
    fields = {label: "nan" for label in labels if f"{label}:" in text or f"{label}=" in text} | _fields(line)
    if COMMENT.match(line) or not (fields.keys() - {TIME}) & set(labels):
        return "#"
    return "\t".join(fields.get(label, ABSENT) for label in labels)


def _needs_labels(fields: dict[str, str]) -> bool:
    """A time and one bare value are a table with spaces between its cells."""
    bare = sum(key.isdecimal() for key in fields)
    return bare > 1 if bare and TIME in fields else len(fields) > (TIME in fields) and not bare


def _fields(line: str) -> dict[str, str]:
    """A value with no label is named by its place."""
    line = _with_points(line[:MAX_LINE_CHARS]).replace('"', "").replace("\u2212", "-").strip()
    arrival = _ARRIVAL.match(line)
    fields, at = ({TIME: arrival[1]}, arrival.end()) if arrival else ({}, 0)
    while field := _FIELD.match(line, at):
        fields[field[1] or str(len(fields))], at = field[2].replace("ovf", "nan"), field.end()
    return {} if re.search("[0-9]", line[at:]) else fields


def _with_points(line: str) -> str:
    """A spreadsheet writes decimal commas, and then parts its cells in another way."""
    cells = [cell for cell in re.split(r'[;\t]|(?<="),|,(?=")', line.rpartition("->")[2]) if cell.strip()]
    return _DECIMAL_COMMA.sub(".", line) if len(cells) > 1 and all(c.count(",") < 2 for c in cells) else line
