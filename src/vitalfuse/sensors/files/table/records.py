"""A small table of words and numbers, read whole."""

import csv
import json
import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table.cells import COMMENT
from vitalfuse.sensors.files.table.layout import HEAD_LINES, SEPARATORS
from vitalfuse.sensors.files.table.text import GZIP, read_lines

log = logging.getLogger(__name__)

MAX_CHARS = 20_000_000


def read_records(path: Path, keys: Sequence[str]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, which is the first line with a column of one of the `keys`, and each numbered row."""
    lines = list(_lines(path))
    start, separator = _find_header(path, lines, keys)
    text = (f"{line}\n" for line in (lines[start].lstrip("# "), *lines[start + 1 :]))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    try:
        (_, header), *rows = ((start + reader.line_num, _trimmed(row)) for row in reader)
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}") from None
    if twice := next((name for name in header if name and header.count(name) > 1), None):
        raise InputError(f"{path}, line {start + 1}: the column {twice!r:.60} stands twice")
    if not _has_key(header, keys):
        raise InputError(f"{path}, line {start + 1}: a quote in the header is not closed")
    rows = [(at, row) for at, row in rows if row and row != header and not COMMENT.match(row[0])]
    for at, row in rows:
        if len(row) > len(header):
            raise InputError(
                f"{path}, line {at}: this row has {len(row)} cells, but the header {len(header)}"
            )
    return header, [(at, row + [""] * (len(header) - len(row))) for at, row in rows]


def _find_header(path: Path, lines: Sequence[str], keys: Sequence[str]) -> tuple[int, str]:
    """The first line that names a key column, and its separator."""
    for index, line in enumerate(lines[:HEAD_LINES]):
        for separator in SEPARATORS[:-1]:  # words have spaces in them
            cells = _trimmed(line.lstrip("# ").replace('"', "").split(separator))
            if len(cells) > 1 and _has_key(cells, keys):
                return index, separator
    raise InputError(f"{path} needs a header with a column `{keys[0]}`, and a column for each grouping")


def _lines(path: Path) -> Iterator[str]:
    chars = 0
    for _, lines in read_lines(path):
        chars += sum(map(len, lines)) + len(lines)
        if chars > MAX_CHARS:
            raise InputError(f"{path} is too large for metadata: the limit is {MAX_CHARS:,} characters")
        yield from lines
    stored = path.read_bytes()
    if not stored.startswith(GZIP) and "\ufffd" in stored.decode(json.detect_encoding(stored), "replace"):
        log.warning(
            "%s is not Unicode, and was read as Windows-1252. If labels look wrong, save it as UTF-8", path
        )


def _has_key(cells: Sequence[str], keys: Sequence[str]) -> bool:
    return any(cell.lower() in keys for cell in cells)


def _trimmed(row: Sequence[str]) -> list[str]:
    cells = [re.sub(r"[ \t\n]+", " ", cell.strip()) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
