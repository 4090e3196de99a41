"""The rows of the run folder's tables. The same rows make `Result`'s tables."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, fields
from typing import Any

from vitalfuse.core.results import FUSED, Hrv, Vitals

Row = tuple[Any, ...]
HRV_EVERY_S = 10


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    rows: Callable[[Vitals], Iterator[Row]]


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(float(value), digits)


def _vitals(vitals: Vitals) -> Iterator[Row]:
    for source, readings in vitals.readings.items():
        for vital, reading in readings.items():
            figures = (_rounded(figure) for figure in (reading.value, reading.sd, reading.quality))
            yield int(vitals.time_s), source, vital, *figures, reading.status, reading.reason


def _beats(vitals: Vitals) -> Iterator[Row]:
    for source, beats in vitals.beats.items():
        for beat in beats:
            yield _rounded(beat.time_s, 4), source, _rounded(beat.quality)


def _shares(vitals: Vitals) -> Iterator[Row]:
    for vital, reading in vitals.readings[FUSED].items():
        for source, share in reading.shares.items():
            yield int(vitals.time_s), source, vital, _rounded(share)


def _hrv(vitals: Vitals) -> Iterator[Row]:
    if vitals.time_s % HRV_EVERY_S == 0:
        for source, hrv in vitals.hrv.items():
            yield int(vitals.time_s), source, *map(_rounded, astuple(hrv))


TABLES = {
    "vitals": Table(("time_s", "source", "vital", "value", "sd", "quality", "status", "reason"), _vitals),
    "beats": Table(("time_s", "source", "quality"), _beats),
    "shares": Table(("time_s", "source", "vital", "share"), _shares),
    "hrv": Table(("time_s", "source", *(field.name for field in fields(Hrv))), _hrv),
}
