"""Telling from their names what the columns of a table, or the channels of a recording, hold."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, StrictInt, field_validator

from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import InputPath, SensorOptions

# For each kind, what each of its columns is commonly called, in lower case with single spaces.
KNOWN_AS = {
    "ecg": [r"(.* )?(ecg|ekg) ?.*|ml ?i{1,3}|(lead )?(ii|iii|v[1-6]?|av[rlf])|lead i"],
    "iq": [r"(radar |raw |if ?)?i|in ?phase", r"(radar |raw |if ?)?q|quadrature"],
    "rgb": [r"(mean )?(r|red)( mean)?", r"(mean )?(g|green)( mean)?", r"(mean )?(b|blue)( mean)?"],
    "tof": [r"intensity|amplitude|ir", r"depth"],
    "nir": [r"nir|intensity"],
    "chest": [r"chest( depth)?"],
    "ppg": [r"(.* )?(ppg|pleth|bvp) ?.*|pulse wave"],
    "respiration": [r"resp|respiration|breathing|belt|force|kraft|thorax|thor|abdomen|abdo"],
    "acceleration": [rf"(a|acc\w*)? ?{axis}" for axis in "xyz"],
    "ibi": [r"ibi|rri?|ppi|nn|((rr|r r|pp|nn|beat) ?)?intervals?"],
    "heart_rate": [r"hr|heart ?rate|pulse( rate)?|bpm"],
}
# A file's signals come before what a device derived from them. Within a tier the user must choose.
TIERS = (("ecg", "iq", "rgb", "tof", "chest", "ppg"), ("nir", "respiration"), ("ibi",), ("heart_rate",))
FILE_NAMES = {"ibi": "ibi|rr|intervals?", "iq": "iq|radar", "heart_rate": "hr", "acceleration": "acc"}
OPTIONAL = {"chest": ("body_mm",)}
COUNTER = re.compile(r"unnamed.*|index|idx|n|no|nr|id|row|(sample|frame)s?( (no|nr|number|index))?|counter")
SCALES = {"ibi": {"s": 1e3, "sec": 1e3, "us": 1e-3}, "chest": {"m": 1e3, "cm": 10.0}}
SUFFIX_UNITS = r"[mun]?s|secs?|(milli|micro|nano)?seconds|millis|micros|nanos|min|[mu]v|[mc]?m|bpm|mg"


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
class Channel:
    position: int
    name: str

    @classmethod
    def of(cls, position: int, name: str, unit: str) -> "Channel":
        return cls(position, f"{name} [{unit}]" if unit else name)

    @property
    def unit(self) -> str:
        return _parts(self.name)[1]

    def is_called(self, pattern: str | re.Pattern[str]) -> bool:
        return re.fullmatch(pattern, _parts(self.name)[0]) is not None

    def __str__(self) -> str:
        return f"{self.position} {self.name!r:.40}" if self.name else str(self.position)


@dataclass(frozen=True)
class Selection:
    kind: str
    channels: tuple[Channel, ...]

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


def find(path: Path, channels: Sequence[Channel], wanted: int | str) -> Channel:
    """A channel by its position, or by its name in any letter case, with or without the unit."""
    if isinstance(wanted, int):
        found = [channel for channel in channels if channel.position == wanted]
    else:
        spellings = (str, _parts, _letters, lambda name: _letters(_parts(name)[0]))
        named = [channel for channel in channels if channel.name]
        matches = ([c for c in named if spelled(c.name) == spelled(wanted)] for spelled in spellings)
        found = next(filter(None, matches), [])
    if len(found) > 1:
        raise InputError(f"{path} has several columns like {wanted!r}. Give a position: {listed(found)}")
    if not found:
        raise InputError(f"{path} has no column {wanted!r}. Its columns are: {listed(channels)}")
    return found[0]


def select(path: Path, channels: Sequence[Channel], kind: str | None, *, chosen: bool) -> Selection:
    """Decide the kind and its channels. If the user has `chosen` the channels, they stay as they are."""
    if not channels:
        raise InputError(f"{path} has no column of numbers beside the time")
    kind = kind or _kind(path, channels)
    if kind not in COLUMNS:
        return Selection(kind, tuple(channels))
    least = len(COLUMNS[kind])
    counts = range(least, least + len(OPTIONAL.get(kind, ())) + 1)
    if not chosen:
        if any(channel.name for channel in channels):
            channels = [channel for channel in channels if not channel.is_called(COUNTER)] or channels
            if len(channels) > least and channels[0] == Channel(0, ""):  # the index that pandas writes
                channels = channels[1:]
        named = _named(channels, kind)
        if named and all(len(found) == 1 or kind == "ecg" for found in named):
            first = [found[0] for found in named]
            body = [channel for channel in channels if channel.is_called("body( depth)?")]
            channels = (first + body)[: counts[-1]]
    if len(channels) not in counts:
        needs = f"kind {kind} needs {least} column{'s' * (least > 1)} ({', '.join(COLUMNS[kind])})"
        has = "`columns` gives" if chosen else f"{path} has"
        remedy = ". Choose with `columns`" if len(channels) > least and not chosen else ""
        raise InputError(f"{needs}, but {has} {len(channels)}: {listed(channels)}{remedy}")
    return Selection(kind, tuple(channels))


def select_among(channels: Sequence[Channel], options: ChannelOptions) -> Selection:
    chosen = [find(options.path, channels, column) for column in options.columns or ()]
    return select(options.path, chosen or channels, options.kind, chosen=bool(chosen))


def listed(channels: Sequence[Channel]) -> str:
    return ", ".join(map(str, channels[:24])) + (", …" if len(channels) > 24 else "")


def _kind(path: Path, channels: Sequence[Channel]) -> str:
    for tier in (*TIERS, ("acceleration",)):
        kinds = [kind for kind in tier if _named(channels, kind)]
        if len(kinds) > 1:
            raise InputError(
                f"{path} holds {' and '.join(kinds)}. Set `kind` in a rig, with a sensor for each"
            )
        if kinds:
            return kinds[0]
    words = re.split("[^a-z]+", path.name.lower())
    kinds = [k for k in KNOWN_AS if any(re.fullmatch(FILE_NAMES.get(k, k), word) for word in words)]
    if len(kinds) == 1:
        return kinds[0]
    raise InputError(
        f"the names of the columns in {path} ({listed(channels)}) do not say what they hold. "
        f"In a rig, set `kind` to one of: {', '.join(COLUMNS)}"
    )


def _named(channels: Sequence[Channel], kind: str) -> list[list[Channel]]:
    """The candidates for each of a kind's columns; nothing unless each has one."""
    if kind != "heart_rate":  # "RR [bpm]" is a respiration rate
        channels = [channel for channel in channels if not re.search("bpm|rpm|/min", channel.unit)]
    named = [[c for c in channels if c.is_called(pattern)] for pattern in KNOWN_AS.get(kind, [])]
    return named if all(named) else []


def _parts(name: str) -> tuple[str, str]:
    """The words and the unit of a name such as "RR-interval [ms]", "time_s" or "timeMs"."""
    name = unicodedata.normalize("NFKC", name).replace("\u03bc", "u").strip()
    name = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()
    bracketed = re.fullmatch(r"([^(\[]*)[(\[]([^(\[]*)[)\]]", name)
    words = " ".join(re.findall(r"[^\W_]+", bracketed[1] if bracketed else name))
    if bracketed:
        return words, bracketed[2].strip()
    rest, _, last = words.rpartition(" ")
    return (rest.removesuffix(" in"), last) if rest and re.fullmatch(SUFFIX_UNITS, last) else (words, "")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name
