"""Dates and clock times in cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Self

DAY_S = 86_400
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_STAMP = re.compile(
    r"\[?(?:(?P<date>.{1,40}?)(?:,? +|[T_]))??"
    r"(?P<first>[0-9]{1,4}):(?P<second>[0-5][0-9])(?::(?P<third>[0-6][0-9]))?(?:[.,:](?P<fraction>[0-9]+))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|GMT)?(?P<zone>[-+][0-9]{2}:?(?:[0-9]{2})?)?\]?"
)
_DATE = re.compile(r"([0-9]{1,4})([-./])([0-9]{1,2})\2([0-9]{1,4})")
_DAYS = re.compile(r"([0-9]{1,4}) days?")


def is_stamp(cell: str) -> bool:
    return ":" in cell and len(cell) < 80 and _STAMP.fullmatch(cell) is not None


@dataclass(frozen=True)
class StampFormat:
    """How one column writes its times. A time with no zone counts as UTC."""

    order: str | None  # of a date's fields, such as "dmy". None: there is no date, or it is unclear
    period_s: float | None  # after which the clock starts again
    absolute: bool
    unclear_date: str | None = None

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        matches = [match for cell in cells if (match := _STAMP.fullmatch(cell))]
        typical = matches[len(matches) // 2]
        if _DAYS.fullmatch(typical["date"] or ""):
            return cls(None, None, absolute=False)
        if typical["date"]:
            order = _order([match["date"] or "" for match in matches])
            return cls(order, None, True) if order else cls(None, DAY_S, True, typical["date"])
        if not (typical["third"] or typical["half"]):
            return cls(None, 3600, absolute=False)
        stopwatch = int(matches[0]["first"]) == int(matches[0]["second"]) == 0
        return cls(None, DAY_S, absolute=not stopwatch)

    def seconds(self, cell: str) -> float:
        """Unix time, or with no date the time since midnight."""
        match = _STAMP.fullmatch(cell) if len(cell) < 80 else None
        try:
            if match:
                return _day_s(match["date"] or "", self.order) + _clock_s(match)
            if self.order:  # some writers leave out the time at midnight
                return _day_s(cell, self.order)
        except ValueError:
            pass
        raise ValueError(f"{cell!r:.40} is not a time like the others")


@lru_cache(maxsize=8)
def _day_s(date: str, order: str | None) -> float:
    if not order:
        return DAY_S * int(days[1]) if (days := _DAYS.fullmatch(date)) else 0
    if not (match := _DATE.fullmatch(_numeric(date))):
        raise ValueError(date)
    year, month, day = (int(match[(1, 3, 4)[order.index(field)]]) for field in "ymd")
    return datetime(year + 2000 * (year < 100), month, day, tzinfo=UTC).timestamp()


def _numeric(date: str) -> str:
    """A date with an English month, such as 25 Apr 2022, as 2022-4-25."""
    month = next((n for n, name in enumerate(MONTHS, 1) if name in date.lower()), None)
    numbers = sorted(re.findall("[0-9]+", date), key=len) if month else []
    return f"{numbers[1]}-{month}-{numbers[0]}" if len(numbers) == 2 and len(numbers[1]) == 4 else date


def _order(dates: Sequence[str]) -> str | None:
    matches = [match for date in dates if (match := _DATE.fullmatch(_numeric(date)))]
    if not matches:
        return None
    if len(matches[0][1]) == 4:
        return "ymd"
    if matches[0][2] == "." or any(int(match[1]) > 12 for match in matches):
        return "dmy"
    return "mdy" if any(int(match[3]) > 12 for match in matches) else None


def _clock_s(match: re.Match[str]) -> float:
    first, second = int(match["first"]), int(match["second"])
    fraction = float(f"0.{match['fraction'] or 0}")
    if not (match["third"] or match["date"] or match["half"]):
        return 60 * first + second + fraction
    if match["half"]:
        first = first % 12 + 12 * (match["half"].lower() == "pm")
    zone = (match["zone"] or "+00").replace(":", "")
    zone_s = int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
    return 3600 * first + 60 * second + int(match["third"] or 0) + fraction - zone_s
