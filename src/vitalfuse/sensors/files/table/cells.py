"""Lines as cells, and cells as numbers."""

import csv
import math
import re
from collections.abc import Sequence

import numpy as np
from pydantic_core import from_json

from vitalfuse.core.data import Floats

SPACES = " "  # as a separator: any run of blanks
COMMENT = re.compile(r"\s*(#(?!(N/A|NV|NUM!|DIV/0!|VALUE!))|%|//)")
ABSENT = "\0"  # the cell of a value that its line does not mention
MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "null", "none", "-", "--", "–", "—", "?", "<na>", "nat", "\\n"}
    | {"inf", "-inf", "+inf", "#n/a", "#nv", "#num!", "#div/0!", "#value!", ABSENT}
)

_GROUP_MARKS = "'\u2019\u00a0\u202f"
_NUMBER = {
    decimal: re.compile(
        rf"[-+\u2212]?(([0-9]+|[1-9][0-9]{{0,2}}([{other}{_GROUP_MARKS}][0-9]{{3}})+)([{decimal}][0-9]*)?"
        rf"|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?"
    )
    for decimal, other in (".,", ",.")
}
_PLAIN = {
    decimal: str.maketrans(decimal + "\u2212", ".-", other + _GROUP_MARKS) for decimal, other in (".,", ",.")
}


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes, padding and a comment at the end."""
    if " #" in line:
        line = re.split(r" #\s", line, maxsplit=1)[0]
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(None if separator == SPACES else separator)
    return [cell.strip().strip("'") for cell in cells]


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def marks(cell: str) -> str:
    """The decimal marks with which a cell is a number: none, one or both."""
    return "".join(decimal for decimal, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def number(cell: str, decimal: str | None) -> float:
    """NaN for a missing value. With no known decimal mark, the cell must leave no doubt."""
    if decimal != "," and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            decimal = decimal or (marks(cell) if len(marks(cell)) == 1 else None if "," in cell else ".")
    if decimal and _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_PLAIN[decimal]))
    if is_missing(cell):
        return math.nan
    if marks(cell):
        raise ValueError(f"the decimal mark in {cell!r:.40} is unclear; set `decimal` to '.' or ','")
    raise ValueError(f"{cell!r:.40} is not a number")


def plain_numbers(lines: Sequence[str], separator: str, width: int) -> Floats | None:
    """Rows of `width` numbers as a program writes them, or None. JSON parsers are faster than NumPy's."""
    text = "\n".join(lines).encode()
    if text.translate(None, b"0123456789.eE+-\n" + separator.encode()):
        return None
    try:
        cells = text.replace(separator.encode(), b",").replace(b"\n", b",NaN,")
        rows = np.array(from_json(b"[%b,NaN]" % cells), float).reshape(len(lines), width + 1)
    except (ValueError, OverflowError):
        return None
    return rows[:, :width] if np.isnan(rows[:, width]).all() else None  # each line ended where it should


def decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that most cells need. 1,234 alone shows nothing, since it may be a thousand."""
    needed = [marks(cell) for cell in cells if "." in cell or "," in cell]
    points, commas = needed.count("."), needed.count(",")
    return None if not points + commas else "." if points >= commas else ","


def likely_mark(cells: Sequence[str]) -> str | None:
    """For a column where every marked number has three digits after its mark."""
    marked = next((cell for cell in cells if marks(cell) and ("." in cell or "," in cell)), None)
    if marked is None:
        return None
    if any(re.fullmatch("-?[0-9]{3}", cell) for cell in cells):  # 985 beside 1,114
        raise ValueError(f"{marked!r} may hold thousands or decimals; set `decimal` to '.' or ','")
    return "," if "," in marked else "."
