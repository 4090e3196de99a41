"""A table with a row for each recording, or for each folder of them. Its columns make groups."""

import csv
import json
import logging
import re
import unicodedata
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import numpy as np

from vitalfuse.batch.recordings import natural
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table.cells import COMMENT, marks, number
from vitalfuse.sensors.files.table.text import GZIP, read_lines

log = logging.getLogger(__name__)

KEYS = ("recording", "name", "subject", "participant", "id", "file", "folder")
SEPARATORS = "\t;|,"
TITLE_LINES = 1000
MAX_CHARS = 20_000_000
MAX_GROUPS = 20  # more numbers than this are grouped in quarters, and more words not at all
UNKNOWN = "(not given)"


@dataclass(frozen=True)
class Metadata:
    columns: tuple[str, ...] = ()
    rows: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by recording
    groups: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column: each cell's label

    def of(self, recording: str) -> dict[str, str]:
        return dict(zip(self.columns, self.rows.get(recording, [""] * len(self.columns)), strict=True))

    def group(self, recording: str, column: str) -> str:
        return self.groups[column].get(self.of(recording)[column], UNKNOWN)

    def placeholders(self, recording: str) -> dict[str, str]:
        return {
            re.sub(r"\W+", "_", name.lower()).strip("_"): cell for name, cell in self.of(recording).items()
        }


def read_metadata(path: Path, recordings: Sequence[str]) -> Metadata:
    header, table = _read(path)
    # Of several columns that might name recordings, the one that names the most does.
    indexes = {n: {_key(row[n]) for _, row in table} for n, name in enumerate(header) if name.lower() in KEYS}
    at = max(indexes, key=lambda n: sum(_find(name, indexes[n]) is not None for name in recordings))
    kept = [n for n, name in enumerate(header) if name and n != at]
    by_key: dict[str, list[str]] = {}
    for line, row in table:
        cells = [_with_point(row[n]) for n in kept]
        if row[at] and by_key.setdefault(_key(row[at]), cells) != cells:
            raise InputError(f"{path}, line {line}: {row[at]!r:.60} has another row above, which differs")
    rows = {name: by_key[key] for name in recordings if (key := _find(name, by_key)) is not None}
    if not rows:
        raise InputError(f"{path}: its column {header[at]!r} names no recording, such as {recordings[0]!r}")
    if missing := [name for name in recordings if name not in rows]:
        log.warning("%s has no row for %d of the recordings, such as %r", path, len(missing), missing[0])
    columns = tuple(header[n] for n in kept)
    groups = {column: _labels([row[n] for row in rows.values()]) for n, column in enumerate(columns)}
    for column, labels in groups.items():
        if len(set(labels.values())) > MAX_GROUPS:
            log.warning(
                "%s: %r has over %d different values, so it makes no groups", path, column, MAX_GROUPS
            )
            labels.clear()
    return Metadata(columns, rows, {column: labels for column, labels in groups.items() if labels})


def order(label: str) -> tuple[object, ...]:
    """A sort key for groups: numbers by size, then words."""
    first = label.partition(" to ")[0]
    return label == UNKNOWN, number(first, ".") if "." in marks(first) else np.inf, natural(label)


def _read(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header, and each row with its line number."""
    lines = list(_lines(path))
    start, separator = _find_header(path, lines)
    text = (f"{line}\n" for line in (lines[start].lstrip("# "), *lines[start + 1 :]))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    try:
        (_, header), *rows = ((start + reader.line_num, _trimmed(row)) for row in reader)
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}") from None
    if twice := next((name for name in header if name and header.count(name) > 1), None):
        raise InputError(f"{path}, line {start + 1}: the column {twice!r:.60} stands twice")
    if not _has_key(header):
        raise InputError(f"{path}, line {start + 1}: a quote in the header is not closed")
    rows = [(at, row) for at, row in rows if row and row != header and not COMMENT.match(row[0])]
    for at, row in rows:
        if len(row) > len(header):
            raise InputError(
                f"{path}, line {at}: this row has {len(row)} cells, but the header {len(header)}"
            )
    return header, [(at, row + [""] * (len(header) - len(row))) for at, row in rows]


def _find_header(path: Path, lines: Sequence[str]) -> tuple[int, str]:
    """The first line that names a key column, and its separator."""
    for index, line in enumerate(lines[:TITLE_LINES]):
        for separator in SEPARATORS:
            cells = _trimmed(line.lstrip("# ").replace('"', "").split(separator))
            if len(cells) > 1 and _has_key(cells):
                return index, separator
    raise InputError(f"{path} needs a header with a column `recording`, and a column for each grouping")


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


def _has_key(cells: Sequence[str]) -> bool:
    return any(cell.lower() in KEYS for cell in cells)


def _trimmed(row: Sequence[str]) -> list[str]:
    cells = [re.sub(r"[ \t\n]+", " ", cell.strip()) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _with_point(cell: str) -> str:
    """1,200 may be a thousand, and stays as it is."""
    return str(number(cell, ",")) if marks(cell) == "," else cell


def _key(name: str) -> str:
    """Spreadsheets drop the zeros of 007."""
    name = unicodedata.normalize("NFC", name).replace("\\", "/").strip("/").casefold()
    return name.lstrip("0") or "0" if name.isdecimal() else name


def _find(recording: str, keys: Container[str]) -> str | None:
    """Its own key, or else that of the nearest folder above it."""
    path = PurePosixPath(recording)
    return next((key for each in (path, *path.parents) if (key := _key(str(each))) in keys), None)


def _labels(cells: Sequence[str]) -> dict[str, str]:
    """One label for all spellings of a word or a number."""
    cells = [cell for cell in cells if cell.lower() not in ("", "na", "n/a", "nan", "#n/a", "null", "-")]
    if not all("." in marks(cell) and "," not in cell for cell in cells):
        spellings: dict[str, str] = {}
        return {cell: spellings.setdefault(cell.casefold(), cell) for cell in cells}
    values = np.array([number(cell, ".") for cell in cells])
    if len(set(values)) <= MAX_GROUPS:
        return {cell: f"{value:.12g}" for cell, value in zip(cells, values, strict=True)}
    quarter = np.searchsorted(np.quantile(values, (0.25, 0.5, 0.75)), values)
    ranges = {n: f"{values[quarter == n].min():g} to {values[quarter == n].max():g}" for n in set(quarter)}
    return {cell: ranges[n] for cell, n in zip(cells, quarter, strict=True)}
