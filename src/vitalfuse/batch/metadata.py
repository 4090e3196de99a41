"""A table with a row for each recording, or for each folder of them. Its columns make groups."""

import logging
import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import numpy as np

from vitalfuse.batch.recordings import natural
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.table.cells import marks, number
from vitalfuse.sensors.files.table.records import read_records

log = logging.getLogger(__name__)

KEYS = ("recording", "name", "subject", "participant", "id", "file", "folder")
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
    header, table = read_records(path, KEYS)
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
