"""Figures that add up, so that one recording and ten thousand are described in the same memory."""

import zlib
from dataclasses import fields, is_dataclass, replace
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from vitalfuse.core.data import Floats

T = TypeVar("T")

# Up to an hour is kept whole. Only plots use a sample; the figures count every second.
SAMPLE_ROWS = 3600

# Rows drawn at random. The first column is each row's lot, and the lowest lots are kept.
Sample = Annotated[
    Floats,
    PlainValidator(lambda columns: np.array(columns, dtype=float).T),
    PlainSerializer(lambda rows: rows.T.tolist()),
]


def sample_of(*columns: Floats) -> Floats:
    rows = np.round(np.column_stack(columns), 6)
    lots = np.random.default_rng(zlib.crc32(np.nan_to_num(rows).tobytes())).integers(1 << 30, size=len(rows))
    return _lowest(np.column_stack([lots, rows]))


def columns_of(sample: Floats) -> Floats:
    return sample.T[1:]


def _lowest(rows: Floats) -> Floats:
    return rows[np.argsort(rows[:, 0], kind="stable")[:SAMPLE_ROWS]]


def pooled(one: T, other: T) -> T:
    """Add counts and sums, and join samples, all through nested dataclasses and dicts."""
    a: Any = one
    b: Any = other
    if is_dataclass(a) and not isinstance(a, type):
        both = {part.name: pooled(getattr(a, part.name), getattr(b, part.name)) for part in fields(a)}
        total: Any = replace(a, **both)
    elif isinstance(a, dict):
        total = a | {key: pooled(a[key], value) if key in a else value for key, value in b.items()}
    elif isinstance(a, np.ndarray):
        total = _lowest(np.concatenate([a, b]))
    else:
        total = a + b
    return total


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
