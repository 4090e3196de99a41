"""Chosen columns of a table, as blocks of numbers."""

import math
import statistics
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_EMPTY_LINES
from vitalfuse.sensors.files.table.cells import (
    ABSENT,
    COMMENT,
    SPACES,
    is_missing,
    marks,
    number,
    plain_numbers,
    split,
)
from vitalfuse.sensors.files.time.parse import StampFormat
from vitalfuse.sensors.files.time.repair import Block

if TYPE_CHECKING:
    from vitalfuse.sensors.files.table.table_file import TableFile

FOOTER_LINES = 20  # text below the last row, such as a logger's last words
GAP_LINES = 3  # in a single column, fewer blank lines in a row are more likely spacing than lost samples
EXACT = 2**53  # up to here a float holds every whole number


class RowReader:
    def __init__(
        self, table: "TableFile", columns: Sequence[int], clock: int | None, *, evenly: bool = False
    ) -> None:
        self.table, self.columns, self.clock = table, list(columns), clock
        self.notes: dict[str, str] = {}
        self.skipped = 0
        self.stamps: StampFormat | None = None
        self.base = 0
        self._decimals = {column: table.decimal(column) for column in columns}
        if any(self._decimals[column] == "," and not table.shown_decimal(column) for column in columns):
            self.notes["decimal"] = (
                f"{table.path}: the comma in 1,234 is taken as a decimal mark; see `decimal`"
            )
        self._clock_type = "f8"
        if clock is not None:
            self._study_clock(clock)
        self._evenly = evenly
        # In a single column a blank line may be an empty cell.
        self._keeps_blanks = evenly and len(table.channels) == 1 and not table.double_spaced

    def blocks(self) -> Generator[Block, None, None]:
        """Empty rows and text are held back until a row follows, since at the end they mean nothing."""
        self._empty: list[tuple[int, bool]] = []  # lines, and whether each is wholly blank
        self._bad: list[str] = []
        self._idle = self.skipped = 0
        with closing(self.table.batches()) as batches:
            for first, lines in batches:
                block = None if self._empty or self._bad else self._at_once(first, lines)
                if block is None:
                    rows = np.array(list(self._one_by_one(first, lines))).reshape(-1, 2 + len(self.columns))
                    block = Block(rows[:, 0].astype(int), rows[:, 1], rows[:, 2:])
                else:
                    self._idle = 0
                block.values[np.isinf(block.values)] = np.nan
                if len(block):
                    yield block
        if self._bad:
            self.notes["footer"] = f"{self._bad[0]}; the table ends there"

    def _study_clock(self, clock: int) -> None:
        cells = self.table.cells(clock)
        if self.table.holds(clock) == "stamp":
            self.stamps = StampFormat.of(cells)
            if date := self.stamps.unclear_date:
                self.notes["date"] = (
                    f"{self.table.path}: the date {date!r} is unclear; using only the time of day"
                )
            return
        decimal = self._decimals[clock] = self.table.decimal(clock)
        cells = [cell for cell in cells[:21] if (decimal or ".") in marks(cell)]
        typical = statistics.median_low([number(cell, decimal) for cell in cells] or [0])
        if EXACT < typical < 2**63 and all(cell.isdigit() for cell in cells):
            self.base, self._clock_type = int(typical), "i8"

    def _at_once(self, first: int, lines: list[str]) -> Block | None:
        """The fast way, for lines of nothing but plain numbers in the chosen columns."""
        separator, width = self.table.layout.separator, len(self.table.channels)
        places = np.arange(first, first + len(lines))
        if not (self._keeps_blanks or all(lines)):
            places, lines = places[list(map(bool, lines))], list(filter(None, lines))
        text = "\n".join(lines)
        if self.stamps or not (lines and lines[0].strip()) or any(mark in text for mark in ("#", "%", "//")):
            return None
        if separator != SPACES and text.count(separator) != (width - 1) * len(lines):
            return None
        if "," in self._decimals.values():
            if "." in text or separator == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        if self._clock_type == "f8" and (cells := plain_numbers(lines, separator, width)) is not None:
            times = np.zeros(len(cells)) if self.clock is None else cells[:, self.clock]
            return Block(places, times, cells.take(self.columns, axis=1))
        clock = [] if self.clock is None else [self.clock]
        fields = [("time", self._clock_type, (len(clock),)), ("values", "f8", (len(self.columns),))]
        try:
            delimiter = None if separator == SPACES else separator
            rows = np.loadtxt(
                lines, fields, None, delimiter, usecols=clock + self.columns, quotechar='"', ndmin=1
            )
        except (ValueError, OverflowError):
            return None
        if len(rows) != len(lines):
            return None
        times = (rows["time"][:, 0] - self.base).astype(float) if clock else np.zeros(len(rows))
        return Block(places, times, np.ascontiguousarray(rows["values"]))

    def _one_by_one(self, first: int, lines: list[str]) -> Iterator[list[float]]:
        """Each row as its line number, its time and its values."""
        for at, line in enumerate(lines, first):
            self._idle += 1
            if self._idle > MAX_EMPTY_LINES:
                raise InputError(
                    f"{self.table.place(at)}: past the limit of {MAX_EMPTY_LINES:,} lines with no data"
                )
            if COMMENT.match(line) or self.table.repeats_top(line):
                continue
            cells = split(line, self.table.layout.separator)
            if self.table.labels and self.columns and all(cells[c] == ABSENT for c in self.columns):
                continue
            if not any(cells):
                blank = not line.strip()
                if self._keeps_blanks or (self._evenly and not blank):
                    self._empty.append((at, blank))
                continue
            try:
                row = [at, *self._parse(cells)]
            except ValueError as error:
                self._reject(at, str(error))
                continue
            if all(map(math.isnan, row[1:])):  # a shorter run beside a longer one
                continue
            if self._bad:
                raise self._refusal()
            self._idle = 0
            if self._empty:
                yield from self._gaps()
            yield row

    def _parse(self, cells: list[str]) -> list[float]:
        width = len(self.table.channels)
        if len(cells) > width and any(map(marks, cells[width:])):
            raise ValueError(f"this row has {len(cells)} cells, but the table has {width}")
        cells += [""] * (width - len(cells))
        values = [number(cells[column], self._decimals[column]) for column in self.columns]
        if self.clock is None:
            return [0.0, *values]
        cell = cells[self.clock]
        if self.stamps:
            return [math.nan if is_missing(cell) else self.stamps.seconds(cell), *values]
        whole = cell.isdecimal() and len(cell) < 20
        return [(int(cell) if whole else number(cell, self._decimals[self.clock])) - self.base, *values]

    def _reject(self, at: int, problem: str) -> None:
        message = f"{self.table.place(at)}: {problem}"
        if self.table.dialect.skip_bad_lines:
            self.skipped += 1
            self.notes.setdefault("bad", f"{message}. Such lines count as gaps")
            self._empty += [(at, False)] if self._evenly else []
            return
        self._bad.append(message)
        if len(self._bad) > FOOTER_LINES:
            raise self._refusal()

    def _refusal(self) -> InputError:
        return InputError(f"{self._bad[0]}. Correct it, or set `skip_bad_lines: true` to leave a gap there")

    def _gaps(self) -> Iterator[list[float]]:
        empty, self._empty = self._empty, []
        place = self.table.place(empty[0][0])
        if len(empty) < GAP_LINES and all(blank for _, blank in empty):
            self.notes.setdefault("blank", f"{place}: a blank line is skipped. For a lost sample, write NaN")
            return
        if not self.skipped:
            self.notes.setdefault("empty", f"{place}: empty rows count as a gap")
        yield from ([at, 0.0] + [math.nan] * len(self.columns) for at, _ in empty)
