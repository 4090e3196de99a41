"""Finding a table's separator, header and first row in its first lines."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from vitalfuse.sensors.files.names import with_unit
from vitalfuse.sensors.files.table.base import Content
from vitalfuse.sensors.files.table.cells import COMMENT, SPACES, is_missing, marks, split
from vitalfuse.sensors.files.table.preamble import is_statement
from vitalfuse.sensors.files.time.parse import is_stamp

SEPARATORS = ("\t", ";", "|", ",", SPACES)  # the less often one stands inside a cell, the earlier
HEAD_LINES, HEAD_CHARS = 1000, 200_000  # what the layout is judged by
TYPICAL_LINES = 40  # taken from the end of the first lines, well past any title
SAMPLED_CHARS = 1000
UNIT = re.compile(
    r"[(\[].*[)\]]|[mµμun]?[sVg]|sec(onds)?|[mc]?m|bpm|N|%|a\.?u\.?|counts?|.*hh:mm.*|-?"
    r"|no[ _]units?|\w+/[\w(].*|k?ohms?|ticks|k?Pa|mmHg|deg\w*|°.?|Hz|rad|local_flux|(milli|micro)?volts?",
    re.IGNORECASE,
)
# The like of "(320)", "about -320" or "1.5 s" is a damaged number, where "channel 2" is a name.
DAMAGED_NUMBER = re.compile(
    r"[\W\d]+|\w+ (-\d+|-?\d+[.,]\d+)|[a-z]{0,2}-?\d+[.,]\d+ ?[a-z]{0,3}|-?[\d.,]+[a-z]{1,2}[\d.,]+"
    r"|-?\d+[a-z]|err(or)?|ovf|#\w+[!?]",
    re.IGNORECASE,
)
DATE_OR_RULE = re.compile(r"\d+([-./])\d+\1\d+|[^\w?]+")
ONE_NUMBER = re.compile(r"\s*[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?\s*")


@dataclass(frozen=True)
class Layout:
    separator: str
    start: int  # the index of the first line of data
    names: tuple[str, ...]  # one for each column; all empty where there is no header
    header: str | None


def content(cell: str) -> Content:
    if marks(cell) or cell.lower() == "nan":
        return "number"
    return "nothing" if is_missing(cell) else "stamp" if is_stamp(cell) else "text"


def find_separator(lines: Sequence[str], *, several_columns: bool | None) -> str:
    """The one that leaves the least text that is neither a number nor a time. None: either may be."""
    typical = [line[:SAMPLED_CHARS] for line in _typical(lines)]
    if not several_columns and _is_one_column_with_commas(lines, typical, known=several_columns is False):
        return ";"

    def leftover(separator: str) -> int:
        cells = (cell for line in typical for cell in split(line, separator))
        return sum(len(cell) for cell in cells if content(cell) == "text")

    present = [s for s in SEPARATORS if 2 * sum(len(split(line, s)) > 1 for line in typical) >= len(typical)]
    return min([*present, ","], key=leftover)


def find_layout(lines: Sequence[str], separator: str) -> Layout | None:
    """None where the lines hold no numbers or times."""
    typical = [split(line, separator) for line in _typical(lines)]
    expected = _value_columns(typical)
    if not expected:
        return None
    usual_width = statistics.mode(map(len, typical))
    least_width = min(max(expected) + 1, usual_width)

    def verdicts(line: str) -> set[bool]:
        """Whether each filled cell holds what its column does further down."""
        cells = split(line, separator)
        found = {i: content(cells[i]) for i in expected if i < len(cells)}
        return {kind == expected[i] for i, kind in found.items() if kind != "nothing"}

    def wide(line: str) -> bool:
        return len(split(line, separator)) >= least_width

    plain = [i for i, line in enumerate(lines) if line.strip() and not COMMENT.match(line)]
    start = next((i for i in plain if wide(lines[i]) and verdicts(lines[i]) == {True}), None)
    if start is None:
        return None
    # A header that stands in a comment counts only where there is no other.
    above = [i for i in range(start - 1, -1, -1) if lines[i].strip("# ") and not is_statement(lines[i])]
    titles = {i: _titles(lines[i], separator, least_width) for i in above}
    headers = [i for i in above if len(titles[i]) >= least_width and _is_header(titles[i], expected)]
    headers.sort(key=lambda i: COMMENT.match(lines[i]) is not None)
    if not headers:
        for index in (i for i in above if not COMMENT.match(lines[i])):
            if not _is_damaged_row(split(lines[index], separator), expected, least_width):
                break
            start = index
        return Layout(separator, start, ("",) * usual_width, None)
    names = titles[headers[0]]
    upper = next((i for i in above if i < headers[0]), None)
    if upper in headers and 3 * sum(bool(UNIT.fullmatch(name)) for name in names) > 2 * len(names):
        names = list(map(with_unit, titles[upper], names))
    names += [""] * (usual_width - len(names))
    # What stands between the header and the first sound row is data too, however poor.
    below = (
        i
        for i in plain
        if i > headers[0] and lines[i].strip(f"-= {separator}") and not is_statement(lines[i])
    )
    start = next((i for i in below if wide(lines[i]) or verdicts(lines[i]) == {True}), start)
    return Layout(separator, start, tuple(names), lines[headers[0]])


def _typical(lines: Sequence[str]) -> list[str]:
    with_digits = [
        line for line in lines if re.search(r"(?i)[0-9]|\bnan\b", line) and not COMMENT.match(line)
    ]
    return with_digits[-TYPICAL_LINES:]


def _value_columns(rows: Sequence[Sequence[str]]) -> dict[int, Content]:
    counts = Counter((index, content(cell)) for row in rows for index, cell in enumerate(row))
    return {
        index: kind
        for (index, kind), count in reversed(counts.most_common())
        if kind in ("number", "stamp") and count >= counts[index, "text"]
    }


def _titles(line: str, separator: str, width: int) -> list[str]:
    if COMMENT.match(line):
        line = line.lstrip("#%/ ")
    if separator != SPACES or '"' in line:
        return split(line, separator)
    by_wide_gaps = re.split(r"\s{2,}|\t", line.strip())
    return by_wide_gaps if len(by_wide_gaps) >= width else re.split(r"\s+(?![(\[])", line.strip())


def _is_header(titles: Sequence[str], expected: dict[int, Content]) -> bool:
    found = [title for index in expected if index < len(titles) and not is_missing(title := titles[index])]
    names = [title for title in found if content(title) == "text" and not DAMAGED_NUMBER.fullmatch(title)]
    return 2 * len(names) > len(found)


def _is_damaged_row(cells: Sequence[str], expected: dict[int, Content], width: int) -> bool:
    """Unlike a title such as "Subject,3", it starts with a number or with what is left of one."""
    first = cells[min(expected)] if len(cells) >= max(width, min(expected) + 1) else ""
    if not first or DATE_OR_RULE.fullmatch(first) or (is_stamp(first) and expected[min(expected)] != "stamp"):
        return False
    return content(first) == expected[min(expected)] or DAMAGED_NUMBER.fullmatch(first) is not None


def _is_one_column_with_commas(lines: Sequence[str], typical: Sequence[str], *, known: bool) -> bool:
    """12,5 is two whole numbers unless a single name stands above it, or it has the like of 12,05."""
    numbers = [line for line in typical if ONE_NUMBER.fullmatch(line)]
    if 2 * len(numbers) <= len(typical) or not any("," in line for line in numbers):
        return False
    if known:
        return True
    first = next(i for i, line in enumerate(lines) if ONE_NUMBER.fullmatch(line[:SAMPLED_CHARS]))
    above = [line for line in lines[:first] if line.strip() and not COMMENT.match(line)]
    if above and not is_statement(above[-1]):
        return "," not in above[-1]
    return any(re.search(r",0[0-9]|-0,", line) for line in lines)
