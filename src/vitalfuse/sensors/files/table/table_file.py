"""A table file: its columns and first rows."""

import itertools
import re
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_COLUMNS
from vitalfuse.sensors.files.names import Channel
from vitalfuse.sensors.files.plausible import step_of_clock
from vitalfuse.sensors.files.table.base import Content, Table
from vitalfuse.sensors.files.table.cells import COMMENT, decimal_mark, likely_mark, marks, number, split
from vitalfuse.sensors.files.table.dialect import Dialect
from vitalfuse.sensors.files.table.exports import columns_by_file_name, recognise
from vitalfuse.sensors.files.table.labelled import as_row, find_labels
from vitalfuse.sensors.files.table.layout import (
    HEAD_CHARS,
    HEAD_LINES,
    Layout,
    content,
    find_layout,
    find_separator,
)
from vitalfuse.sensors.files.table.preamble import Preamble
from vitalfuse.sensors.files.table.rows import RowReader
from vitalfuse.sensors.files.table.text import Batch, read_lines, size_in_chars
from vitalfuse.sensors.files.table.transposed import TRANSPOSED_LINES, is_transposed, turned

NAME_CHARS = 200


class TableFile(Table):
    def __init__(
        self, path: Path, dialect: Dialect, *, several_columns: bool = False, labelled: bool = True
    ) -> None:
        """`several_columns` settles whether a line such as 12,5 is one number or two."""
        self.path, self.dialect = path, dialect
        self.labels: list[str] = []
        self._turned: list[str] | None = None
        self._whole = True  # whether the first lines are all there are
        self._first = max(dialect.skip_lines, 0) + 1
        export = recognise(head := self._head())
        self._first += export.lines
        titles = {line for line in head[: export.lines] if re.search("[A-Za-z]{2}", line)}
        head = head[export.lines :]
        stated = Preamble(export.statements).listed("names")
        if labelled and not (stated or dialect.separator) and (labels := find_labels(head)):
            self.labels, top = labels, [line for line in head if as_row(line, labels) == "#"]
            head, self.layout = [as_row(line, labels) for line in head], Layout("\t", 0, tuple(labels), None)
        else:
            several = (
                True if several_columns or dialect.decimal == "." else len(stated) > 1 if stated else None
            )
            head, self.layout, top = self._laid_out(head, several)
        self.preamble = Preamble([*export.statements, *top], even=export.even, dated=export.dated)
        names = [name[:NAME_CHARS] for name in self.layout.names]
        self._first += self.layout.start
        self._lines = head[self.layout.start :]
        self._rows = [split(line, self.layout.separator) for line in self._lines if not COMMENT.match(line)]
        self.channels = self._channels(names if any(names) else columns_by_file_name(path.name, len(names)))
        self._titles = titles | {self.layout.header}
        self._keys = tuple(key[0] for line in top if (key := re.match(r"\w+=", line)))

    def _laid_out(self, head: list[str], several_columns: bool | None) -> tuple[list[str], Layout, list[str]]:
        """The first lines, turned if need be, their layout, and the lines above the rows."""
        path, dialect, top = self.path, self.dialect, []
        filled = [line for line in head if line.strip() and not COMMENT.match(line)]
        if not filled:
            raise InputError(f"{path} is empty" if len(head) < HEAD_LINES else self._no_numbers(head))
        separator = dialect.separator or find_separator(head, several_columns=several_columns)
        if dialect.decimal == "," and separator == "," and not (dialect.separator or '"' in filled[-1]):
            separator = ";"
        if is_transposed(path, filled, separator, dialect.transposed, whole=self._whole):
            top = [line for line in head if 2 * len(line) < len(filled[-1])]
            self._turned, self._first = turned(filled, separator), 1
            head, separator = self._turned[:HEAD_LINES], "\t"
        if any(len(split(line, separator)) > MAX_COLUMNS for line in head if len(line) > MAX_COLUMNS):
            raise InputError(f"{path} has more than the limit of {MAX_COLUMNS:,} columns")
        layout = find_layout(head, separator)
        if layout is None:
            raise InputError(self._no_numbers(head))
        return (
            head,
            layout,
            top + [line for line in head[: layout.start] if line != layout.header or len(layout.names) == 1],
        )

    def _channels(self, header: list[str]) -> list[Channel]:
        if not self.preamble.lists_channels:
            return [Channel(position, name) for position, name in enumerate(header)]
        holds = [self.holds(position) for position in range(len(header))]
        filled = max((at + 1 for at, each in enumerate(holds) if each in ("number", "stamp")), default=0)
        clocks = itertools.takewhile(
            lambda at: holds[at] == "stamp" or step_of_clock(self.head(at)), range(filled - 1)
        )
        return self.preamble.channels(header, filled, len(list(clocks)))

    @property
    def double_spaced(self) -> bool:
        """Python's csv module on Windows, for one, leaves an empty line after each row."""
        filled = [bool(line.strip()) for line in self._lines]
        return not any(filled[1::2]) and all(filled[: 2 * sum(filled) : 2])

    def place(self, row: int) -> str:
        return f"{self.path}, {'cell' if self._turned else 'line'} {row}"

    def cells(self, column: int) -> list[str]:
        """A column's filled cells among the first rows."""
        return [row[column] for row in self._rows if column < len(row) and row[column]]

    def holds(self, column: int) -> Content:
        cells = self.cells(column)
        found: list[Content] = [
            kind for cell in cells[:: 1 + len(cells) // 20] if (kind := content(cell)) != "nothing"
        ]
        return max(sorted(set(found)), key=found.count, default="nothing")

    def head(self, column: int) -> Floats:
        with suppress(InputError, ValueError):  # reading names the fault, if this column is read
            decimal = self.decimal(column)
            return np.array([number(cell, decimal) for cell in self.cells(column) if marks(cell)])
        return np.empty(0)

    def rows(self, columns: Sequence[int], clock: int | None, *, evenly: bool = False) -> RowReader:
        return RowReader(self, columns, clock, evenly=evenly)

    def repeats_top(self, line: str) -> bool:
        """Files that were joined, or recorded in blocks, have their header again."""
        return line in self._titles or line.startswith(self._keys)

    def remark(self) -> str:
        channel = next((c for c in self.channels if self.holds(c.position) == "text"), None)
        if channel is None:
            return ""
        column = channel.position
        rows = ((at, split(line, self.layout.separator)) for at, line in enumerate(self._lines, self._first))
        at, cell = next(
            (at, row[column]) for at, row in rows if row[column:] and content(row[column]) == "text"
        )
        return f". Column {channel} holds text: {cell!r:.40} in line {at}"

    def decimal(self, column: int) -> str | None:
        """A column's decimal mark: its own, or else that of the others. None where no number shows it."""
        try:
            return self.shown_decimal(column) or likely_mark(self.cells(column))
        except ValueError as error:
            raise InputError(f"{self.path}, from line {self._first}: {error}") from None

    def shown_decimal(self, column: int) -> str | None:
        return self.dialect.decimal or decimal_mark(self.cells(column)) or self._usual_mark

    def length(self, column: int) -> float:
        if self._turned is not None:
            return len(self._turned)
        rows = sum(map(any, self._rows))
        return rows * size_in_chars(self.path) / sum(len(line) + 1 for line in self._lines)

    def batches(self) -> Generator[Batch, None, None]:
        """The lines from the first row on."""
        if self._turned is not None:
            yield self._first, self._turned[self._first - 1 :]
            return
        with closing(read_lines(self.path, self.dialect.encoding)) as batches:
            for first, lines in batches:
                if first + len(lines) > self._first:
                    lines = lines[max(self._first - first, 0) :]
                    yield (
                        max(first, self._first),
                        [as_row(x, self.labels) for x in lines] if self.labels else lines,
                    )

    @cached_property
    def _usual_mark(self) -> str | None:
        return decimal_mark([cell for row in self._rows[:100] for cell in row])

    def _head(self) -> list[str]:
        head: list[str] = []
        chars = 0
        with closing(self.batches()) as batches:
            for line in itertools.chain.from_iterable(lines for _, lines in batches):
                head.append(line)
                chars += len(line)
                if len(head) == HEAD_LINES or (chars > HEAD_CHARS and len(head) > 2 * TRANSPOSED_LINES):
                    self._whole = False
                    return head
        return head

    def _no_numbers(self, head: list[str]) -> str:
        filled = [(at, line) for at, line in enumerate(head, self._first) if line.strip()]
        if len(filled) == 1:
            return f"{self.place(filled[0][0])}: no rows of numbers follow {filled[0][1].strip()!r:.60}"
        texts = (entry for entry in filled[1:] if content(entry[1].strip()) == "text")
        at, line = next(texts, filled[0] if filled else (self._first, ""))
        hint = "" if self._whole else f". If the table starts after line {HEAD_LINES}, set `skip_lines`"
        return f"{self.place(at)}: expected numbers, but found {line.strip()!r:.60}{hint}"
