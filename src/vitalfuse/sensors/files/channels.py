"""Choosing a kind, and its columns, among those of a table or the channels of a recording."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, StrictInt, field_validator

from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import InputPath, SensorOptions
from vitalfuse.sensors.files.names import (
    CLEAR_NAMES,
    COUNTER,
    VAGUE_NAMES,
    Channel,
    Vocabulary,
    candidates,
    find,
    kind_mentioned,
    listed,
)
from vitalfuse.sensors.files.refusals import MissingOptionError, SeveralKindsError

log = logging.getLogger(__name__)

OPTIONAL = {"chest": ("body_mm",)}
SCALES = {
    "ibi": {"s": 1e3, "sec": 1e3, "us": 1e-3, "1/1024 s": 1 / 1.024, "1/1024s": 1 / 1.024},
    "chest": {"m": 1e3, "cm": 10.0},
}

Names = Annotated[list[StrictInt | str], BeforeValidator(lambda v: [v] if isinstance(v, int | str) else v)]


class ChannelOptions(SensorOptions):
    path: InputPath
    kind: str | None = None
    columns: Names | None = Field(default=None, min_length=1)
    relative: bool = False  # start at 0, whatever the file's clock says

    @field_validator("kind")
    @classmethod
    def _in_any_case(cls, kind: str | None) -> str | None:
        """Otherwise "ECG" would pass for a plugin's kind, and get no estimator."""
        return kind.lower() if kind and kind.lower() in COLUMNS else kind


@dataclass(frozen=True)
class Selection:
    kind: str
    channels: tuple[Channel, ...]
    notes: tuple[str, ...] = ()  # what was guessed, and what was passed over

    @property
    def positions(self) -> list[int]:
        return [channel.position for channel in self.channels]

    @property
    def columns(self) -> tuple[str, ...]:
        if self.kind in COLUMNS:
            return (COLUMNS[self.kind] + OPTIONAL.get(self.kind, ()))[: len(self.channels)]
        return tuple(channel.name or str(channel.position) for channel in self.channels)

    def samples(self, time_s: Floats, values: Floats) -> Samples:
        return Samples(self.kind, time_s, values * self.scales, self.columns)

    @property
    def scales(self) -> list[float]:
        """From the unit in each name to the kind's own."""
        return [SCALES.get(self.kind, {}).get(channel.unit, 1.0) for channel in self.channels]

    def report(self, path: Path) -> None:
        for note in self.notes:
            log.warning("%s: %s", path, note)


def select(channels: Sequence[Channel], options: ChannelOptions, title: str | None = None) -> Selection:
    """What the options leave open, names decide: the channels', the file's, or a `title` above them."""
    path = options.path
    channels = [find(path, channels, column) for column in options.columns or ()] or channels
    if not channels:
        raise InputError(f"{path} has no column of numbers beside the time")
    kind, notes = (options.kind, []) if options.kind else _kind(path, channels, title)
    if kind not in COLUMNS:
        return Selection(kind, tuple(channels))
    least = len(COLUMNS[kind])
    counts = range(least, least + len(OPTIONAL.get(kind, ())) + 1)
    chosen = channels if options.columns else _fitting(channels, kind, counts)
    if len(chosen) not in counts:
        needs = f"kind {kind} needs {least} column{'s' * (least > 1)} ({', '.join(COLUMNS[kind])})"
        has = ("`columns` gives" if options.columns else f"{path} has") + f" {len(chosen)}: {listed(chosen)}"
        if options.columns or len(chosen) < least:
            raise InputError(f"{needs}, but {has}")
        example = ",".join(str(channel.position) for channel in chosen[:least])
        raise MissingOptionError(f"{needs}, but {has}. Choose with `columns`", columns=example)
    if others := _passed_over(channels, chosen, [kind] if options.kind else list(COLUMNS)):
        notes.append(f"reading {listed(chosen)} as {kind}, and not {others}. See `kind` and `columns`")
    return Selection(kind, tuple(chosen), tuple(notes))


def kinds_named(channels: Sequence[Channel], ranks: Sequence[Vocabulary] = CLEAR_NAMES) -> list[str]:
    """The kinds of the first rank that has any."""
    found = ([kind for kind in rank if candidates(channels, kind, rank)] for rank in ranks)
    return next(filter(None, found), [])


def _kind(path: Path, channels: Sequence[Channel], title: str | None) -> tuple[str, list[str]]:
    kinds = kinds_named(channels)
    if len(kinds) > 1:
        raise SeveralKindsError(path, kinds)
    if kinds:
        return kinds[0], []
    guesses = {
        "the file's name": kind_mentioned(path.name),
        "a column's name": next(iter(kinds_named(channels, VAGUE_NAMES)), None),
        "the file's description": kind_mentioned(title or ""),
    }
    for source, kind in guesses.items():
        if kind:
            return kind, [f"taken as {kind}, going by {source}. If it is not, set `kind`"]
    raise MissingOptionError(
        f"the names of the columns in {path} ({listed(channels)}) do not say what they hold: "
        f"set `kind` to one of {', '.join(COLUMNS)}",
        kind="KIND",
    )


def _fitting(channels: Sequence[Channel], kind: str, counts: range) -> Sequence[Channel]:
    """The first whose names fit the kind, or else all but counters."""
    if named := candidates(channels, kind):
        body = [channel for channel in channels if channel.is_called("body( depth)?")]
        return ([found[0] for found in named] + body)[: counts[-1]]
    if any(channel.name for channel in channels):
        channels = [channel for channel in channels if not channel.is_called(COUNTER)] or channels
        if len(channels) > counts[0] and channels[0] == Channel(0, ""):  # the index that pandas writes
            return channels[1:]
    return channels


def _passed_over(channels: Sequence[Channel], chosen: Sequence[Channel], kinds: Sequence[str]) -> str:
    rest = [channel for channel in channels if channel not in chosen]
    found = {kind: candidates(rest, kind) for kind in kinds if kind != "acceleration"}
    first = {kind: [c for column in named for c in column][:3] for kind, named in found.items() if named}
    return " or ".join(f"{listed(named)} ({kind})" for kind, named in first.items())
