"""A small table of text, such as notes on the recordings of a study."""

import statistics
from pathlib import Path

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.table.cells import COMMENT, split
from vitalfuse.sensors.table.text import read_lines


def read_words(path: Path) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, all of one width, without titles, comments and empty rows."""
    lines = [line for _, lines in read_lines(path) for line in lines if not COMMENT.match(line)]
    separator = max("\t;|,", key=lambda s: sum(len(split(line, s)) > 1 for line in lines[:1000]))
    rows = [cells for line in lines if any(cells := split(line, separator))]
    if not rows:
        raise InputError(f"{path} is empty")
    filled = [sum(map(bool, cells)) for cells in rows]
    start = next(i for i, count in enumerate(filled) if count >= statistics.median_high(filled))
    width = max(i for i, name in enumerate(rows[start], 1) if name)
    header, *body = ((cells + [""] * width)[:width] for cells in rows[start:])
    return header, body
