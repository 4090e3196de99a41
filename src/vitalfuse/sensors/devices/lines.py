"""The serial format: one sample a line, with or without a leading sample counter."""

import math
import re

from vitalfuse.core.data import COLUMNS

MAX_LINE = 256  # bytes; far more than any sample needs
LEAD_OFF = b"!"  # what sketches for AD8232 ECG boards print in place of a sample
COUNTER_SIZES = (2**8, 2**16, 2**32)

_SEPARATOR = re.compile(rb"\s*[,;]\s*|(?<![:\s])\s+")
# A number, with the optional `label:` of the Arduino plotter.
_FIELD = re.compile(rb"(?:[A-Za-z_]\w*:\s*)?([-+]?(?:\d{1,20}(?:\.\d*)?|\.\d+)(?:[eE][-+]?0?\d)?)")

Row = tuple[int, list[float]]  # a sample's number, and its values


def numbers(line: bytes) -> list[float] | None:
    """The fields of a line, or None unless all are numbers."""
    if len(line) > MAX_LINE:
        return None
    fields = [_FIELD.fullmatch(field) for field in _SEPARATOR.split(line.rstrip(b",;"))]
    values = [float(field[1]) for field in fields if field]
    return values if len(values) == len(fields) else None


class LineDecoder:
    """Numbers the samples in a byte stream so that lost ones leave a gap."""

    def __init__(self, kind: str, *, counter: bool, columns: tuple[int, ...] | None, max_gap: int) -> None:
        """A counter that leaps further than `max_gap` is taken to have started again."""
        self.lost = 0
        self.started = False  # a whole sample has been read
        self.rejected = b""  # the latest line that was not a sample
        self._counter = counter
        self._columns = columns or tuple(range(counter, counter + len(COLUMNS[kind])))
        self._width = max(self._columns) + 1
        self._wider = columns is not None  # lines may go on past the named columns
        self._max_gap = max_gap
        self._rest = b""
        self._cut = True  # the port opens in the middle of a line, whose end may look like a sample
        self._index = -1
        self._count: int | None = None
        self._doubted: Row | None = None

    def feed(self, data: bytes) -> list[Row]:
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_LINE + 1]
        if len(rest) > MAX_LINE:
            self.rejected = self._rest
        if self._cut and lines:
            lines, self._cut = lines[1:], False
        return [row for line in lines for row in self._line(line.strip())]

    def _line(self, line: bytes) -> list[Row]:
        if not line or line.startswith(b"#"):
            return []
        if line == LEAD_OFF:
            self._count = None if self._count is None else self._count + 1
            return [self._next([math.nan] * len(self._columns))]
        fields = numbers(line) or []
        if len(fields) == self._width or (self._wider and len(fields) > self._width):
            values = [fields[column] for column in self._columns]
            if not self._counter:
                return [self._next(values)]
            if rows := self._counted(int(fields[0]), values):
                return rows
        elif self.started and not self._counter:
            self._index += 1
            self.lost += 1
        self.rejected = line
        return []

    def _counted(self, count: int, values: list[float]) -> list[Row]:
        """A garbled counter is often still a number, so a leap counts once the next line follows it."""
        doubted, self._doubted = self._doubted, None
        if self._count is not None and self._step(self._count, count) == 1:
            rows = [self._next(values)]
        elif doubted and self._step(doubted[0], count) == 1:
            step = None if self._count is None else self._step(self._count, doubted[0])
            rows = [self._next(doubted[1], step or 1), self._next(values)]
        else:
            self._doubted = count, values
            return []
        self._count = count
        return rows

    def _step(self, before: int, after: int) -> int | None:
        """How far the counter went, through an overflow too. None where it started again."""
        if after >= before:
            return after - before if 0 < after - before <= self._max_gap else None
        size = next((size for size in COUNTER_SIZES if size > max(before, before - after)), 0)
        step = after - before + size
        return step if 0 < step <= min(size // 4, self._max_gap) else None

    def _next(self, values: list[float], step: int = 1) -> Row:
        self.started = True
        self.lost += step - 1
        self._index += step
        return self._index, values
