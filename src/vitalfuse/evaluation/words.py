"""How figures are written for people."""

import math

from vitalfuse.core.estimates import Vital
from vitalfuse.core.vitals import SPECS

NOTHING = "–"


def tolerance_of(vital: Vital) -> str:
    """How near a value must be to count as right, which is what `ok` promises."""
    spec = SPECS[vital]
    fixed = f"{spec.tolerance:g}\xa0{spec.error_unit}"
    return (
        f"the larger of {fixed} and {percent(spec.relative_tolerance)}" if spec.relative_tolerance else fixed
    )


def margin_of(vital: Vital) -> str:
    """How near a value must be to count as a success."""
    return percent(SPECS[vital].success) if SPECS[vital].success else tolerance_of(vital)


def number(value: float | None, digits: int = 1, sign: str = "") -> str:
    return NOTHING if value is None else f"{value:{sign}z,.{digits}f}"


def percent(share: float | None) -> str:
    """Never 0 for some, nor 100 for nearly all."""
    if share is None:
        return NOTHING
    whole = round(100 * share)
    return f"{'<1' if share > whole == 0 else min(whole, 99) if share < 1 else whole}\xa0%"


def clock(time_s: float, length_s: float = 0) -> str:
    """m:ss, or h:mm:ss in a run of an hour or more."""
    minutes, seconds = divmod(math.floor(time_s), 60)
    if max(time_s, length_s) < 3600:
        return f"{minutes}:{seconds:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def duration(length_s: int) -> str:
    minutes, seconds = divmod(length_s, 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min"), (0 if hours else seconds, "s")]
    return " ".join(f"{count:,}\xa0{unit}" for count, unit in parts if count) or "0\xa0s"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
