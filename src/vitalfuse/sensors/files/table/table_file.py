"""A table file: its columns and first rows."""

import itertools
from collections.abc import Generator
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import Literal

from pydantic import field_validator

from vitalfuse.core.errors import InputError
from vitalfuse.core.options import Options
from vitalfuse.sensors.files.limits import MAX_COLUMNS
from vitalfuse.sensors.files.table.cells import COMMENT, decimal_mark, likely_mark, split
from vitalfuse.sensors.files.table.layout import Content, content, find_layout, find_separator
from vitalfuse.sensors.files.table.text import Batch, read_lines, size_in_chars

NAME_CHARS = 200
HEAD_LINES, HEAD_CHARS = 1000, 200_000  # what the layout is judged by
# A file with fewer lines and more cells than this has a line for each signal.
TRANSPOSED_LINES, TRANSPOSED_CELLS = 16, 100
LIST_CELLS = 8  # a lone line with more is a list of values


class Dialect(Options):
    """How a table is written. Each is found from the file unless it is set."""

    separator: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    transposed: bool | None = None
    skip_lines: int = 0
    skip_bad_lines: bool = False

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "1".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"unknown encoding {encoding!r}") from None
        return encoding


class TableFile:
    def __init__(self, path: Path, dialect: Dialect, *, several_columns: bool = False) -> None:
        """`several_columns` settles whether a line such as 12,5 is one number or two."""
        self.path, self.dialect = path, dialect
        self._turned: list[str] | None = None
        self._whole = True  # whether the first lines are all there are
        self._first = max(dialect.skip_lines, 0) + 1
        head = self._head()
        filled = [line for line in head if line.strip() and not COMMENT.match(line)]
        if not filled:
            raise InputError(f"{path} is empty" if len(head) < HEAD_LINES else self._no_numbers(head))
        separator = dialect.separator or find_separator(
            head, several_columns=several_columns or dialect.decimal == "."
        )
        if dialect.decimal == "," and separator == "," and not (dialect.separator or '"' in filled[-1]):
            separator = ";"
        if self._is_transposed(filled, separator):
            head, separator = self._turn(filled, separator), "\t"
        if any(len(split(line, separator)) > MAX_COLUMNS for line in head if len(line) > MAX_COLUMNS):
            raise InputError(f"{path} has more than the limit of {MAX_COLUMNS:,} columns")
        layout = find_layout(head, separator)
        if layout is None:
            raise InputError(self._no_numbers(head))
        self.layout, self.names = layout, tuple(name[:NAME_CHARS] for name in layout.names)
        self._first += layout.start
        self._lines = head[layout.start :]
        self._rows = [split(line, separator) for line in self._lines if not COMMENT.match(line)]

    @property
    def transposed(self) -> bool:
        return self._turned is not None

    @property
    def double_spaced(self) -> bool:
        """Python's csv module on Windows, for one, leaves an empty line after each row."""
        filled = [bool(line.strip()) for line in self._lines]
        return not any(filled[1::2]) and all(filled[: 2 * sum(filled) : 2])

    def place(self, line: int) -> str:
        return f"{self.path}, {'cell' if self.transposed else 'line'} {line}"

    def cells(self, column: int) -> list[str]:
        """A column's filled cells among the first rows."""
        return [row[column] for row in self._rows if column < len(row) and row[column]]

    def holds(self, column: int) -> Content:
        cells = self.cells(column)
        found: list[Content] = [
            kind for cell in cells[:: 1 + len(cells) // 20] if (kind := content(cell)) != "nothing"
        ]
        return max(sorted(set(found)), key=found.count, default="nothing")

    def first_text(self, column: int) -> tuple[int, str]:
        """The line and the content of a column's first cell that is neither a number nor a time."""
        rows = ((at, split(line, self.layout.separator)) for at, line in enumerate(self._lines, self._first))
        return next(
            (at, row[column]) for at, row in rows if column < len(row) and content(row[column]) == "text"
        )

    def decimal(self, column: int) -> str | None:
        """A column's decimal mark: its own, or else that of the others. None where no number shows it."""
        cells = self.cells(column)

        try:
            return self.dialect.decimal or decimal_mark(cells) or self._usual_mark or likely_mark(cells)
        except ValueError as error:
            raise InputError(f"{self.path}, from line {self._first}: {error}") from None

    def rows_guess(self) -> float:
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
            for number, lines in batches:
                if number + len(lines) > self._first:
                    yield max(number, self._first), lines[max(self._first - number, 0) :]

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

    def _is_transposed(self, lines: list[str], separator: str) -> bool:
        few = self._whole and len(lines) <= TRANSPOSED_LINES
        if self.dialect.transposed and not few:
            raise InputError(f"{self.path}: a transposed table has at most {TRANSPOSED_LINES} lines")
        if self.dialect.transposed is not None:
            return self.dialect.transposed
        cells = sum(map(bool, split(lines[-1], separator)))
        return few and cells > (TRANSPOSED_CELLS if len(lines) > 1 else LIST_CELLS)

    def _turn(self, lines: list[str], separator: str) -> list[str]:
        signals = [split(line, separator) for line in lines]
        longest = max(map(len, signals))
        signals = [cells for cells in signals if 2 * len(cells) > longest]  # not the titles
        self._turned = ["\t".join(row) for row in itertools.zip_longest(*signals, fillvalue="")]
        self._first = 1
        return self._turned[:HEAD_LINES]

    def _no_numbers(self, head: list[str]) -> str:
        filled = [(number, line) for number, line in enumerate(head, self._first) if line.strip()]
        if len(filled) == 1:
            return f"{self.place(filled[0][0])}: no rows of numbers follow {filled[0][1].strip()!r:.60}"
        texts = (entry for entry in filled[1:] if content(entry[1].strip()) == "text")
        number, line = next(texts, filled[0] if filled else (self._first, ""))
        hint = "" if self._whole else f". If the table starts after line {HEAD_LINES}, set `skip_lines`"
        return f"{self.place(number)}: expected numbers, but found {line.strip()!r:.60}{hint}"
