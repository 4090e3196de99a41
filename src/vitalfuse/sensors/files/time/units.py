"""The unit of a file's timestamps, and whether they are absolute."""

import re
from typing import Literal

TimeUnit = Literal["s", "ms", "us", "ns"]

UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
SPELLINGS = {
    r"s|se[ck]\w*": 1.0,
    r"ms|msecs?|milli\w*": 1e-3,
    r"us|usecs?|micro\w*": 1e-6,
    r"ns|nsecs?|nano\w*": 1e-9,
    r"min|minutes?": 60.0,
    r"h|hours?": 3600.0,
}
YEAR_2000_S, YEAR_2100_S = 946_684_800, 4_102_444_800
FASTEST_STEP_S, SLOWEST_STEP_S = 2e-5, 100.0

# The sample rates at which each kind is recorded. None spans a factor of 1000, so at most one unit fits.
WAVE_HZ, READING_HZ = (4.0, 2_500.0), (0.015, 12.0)
USUAL_HZ = {
    "iq": (15.0, 12_000.0),
    "phase": (4.0, 3_900.0),
    "ecg": (25.0, 20_000.0),
    "chest": (1.5, 1_200.0),
    "respiration": (1.5, 1_200.0),
    "ibi": READING_HZ,
    "rate": READING_HZ,
    "heart_rate": READING_HZ,
}


def named_unit_s(word: str) -> float | None:
    return next((unit_s for pattern, unit_s in SPELLINGS.items() if re.fullmatch(pattern, word)), None)


def is_epoch(time_s: float) -> bool:
    return YEAR_2000_S <= time_s < YEAR_2100_S


def epoch_unit_s(stamp: float, step: float) -> float | None:
    """The unit in which a stamp is a Unix time of this century."""
    fitting = (u for u in UNITS_S.values() if is_epoch(stamp * u) and step * u < SLOWEST_STEP_S)
    return next(fitting, None)


def unit_for_rate(step: float, rate_hz: float) -> float | None:
    """The unit in which a step roughly gives a rate that is known."""
    return next((unit_s for unit_s in UNITS_S.values() if 0.6 < step * unit_s * rate_hz < 1.5), None)


def lowest_hz(kind: str) -> float:
    """Well below the usual, a kind cannot be measured at all."""
    return USUAL_HZ.get(kind, WAVE_HZ)[0] / 5


def usual_unit(step: float, kind: str) -> str | None:
    """The unit that gives a rate that is usual for the kind, or else seconds for a fraction."""
    low_hz, high_hz = USUAL_HZ.get(kind, WAVE_HZ)
    if step == 1 and low_hz > 1:  # more likely a count of samples than milliseconds
        return None
    fitting = (unit for unit, u in UNITS_S.items() if low_hz * step * u <= 1 <= high_hz * step * u)
    return next(fitting, "s" if FASTEST_STEP_S <= step < 1 else None)
