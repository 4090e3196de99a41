"""What the columns of a table, and the channels of a recording, are commonly called."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from vitalfuse.core.errors import InputError

# For each kind, a pattern for each of its columns: lower case, single spaces, and maybe a [unit].
Vocabulary = Mapping[str, Sequence[str]]

# A file's signals come before what a device derived from them. Within a rank none comes first.
CLEAR_NAMES: tuple[Vocabulary, ...] = (
    {
        "ecg": [r"(.* )?(ecg|ekg) ?.*|ml ?i{1,3}|(lead )?(ii|iii|v[1-6]?|av[rlf])|lead i"],
        "iq": [r"(radar |raw |if ?)?i|in ?phase", r"(radar |raw |if ?)?q|quadrature"],
        "rgb": [r"(mean )?(r|red)( mean)?", r"(mean )?(g|green)( mean)?", r"(mean )?(b|blue)( mean)?"],
        "tof": [r"intensity|amplitude|ir", r"depth"],
        "chest": [r"chest( depth)?"],
        "ppg": [r"(.* )?(ppg|pleth|bvp) ?.*|pulse wave"],
    },
    {
        "ecg": [
            r"(mcl|ml|mv|cm|cc|cs|mod v) ?[1-6]|mcl|cs12|v[7-9]|v[3-6]r|d ?iii?|lead ?([1-3]|i{1,3})"
            r"|(.* )?(ll ra|la ra|ll la)( .*)?|electrocardiogram|(i|potential) \[[mu]v\]"
        ],
        "ppg": [r"(finger )?pulse \[m?v(olts)?\]|photopleth\w*|blood volume pulse"],
        "phase": [r"(radar |unwrapped )+phase|phase (unwrapped|rad|\[rad\w*\])|(radar|chest) displacement"],
    },
    {
        "nir": [r"nir|intensity"],
        "respiration": [r"resp|respiration|breathing|belt|force|kraft|thorax|thor|abdomen|abdo"],
    },
    {"ibi": [r"ibi|rri?|rr data|ppi|nn|((rr|r r|pp|nn|beat) ?)?intervals?"]},
    {"heart_rate": [r"hr|heart ?rate|pulse( rate)?|bpm"]},
    {"acceleration": [rf"(a|acc\w*)? ?{axis}|(.* )?accel\w* (.* )?{axis}( .*)?" for axis in "xyz"]},
)
# These count only where neither a clear name nor the file's own tells the kind.
VAGUE_NAMES: tuple[Vocabulary, ...] = (
    {"ppg": [r"(ir|infrared)( value| count| led)?|abp|art|(finger |ear )?pulse( sensor)?"]},
    {"ppg": [r"(green|red)( value| count| led)?"], "phase": [r"phase|displacement"]},
    {
        "respiration": [
            r"(.* )?(resp|resp(ir|bit)\w*|rsp\w*|rip|pzt|air ?flow|breath\w*|force|kraft)( .*)?"
            r"|tension \[?n\]?"
        ]
    },
    {"heart_rate": [r"(.* )?(hr|heart ?rate|pulse rate|herzfrequenz)( .*)?"]},
)
# In a file's name, or in the text above its table.
FILE_WORDS = {
    **{kind: kind for kind in ("rgb", "tof", "nir", "chest", "respiration")},
    "ecg": "ecg|ekg",
    "ppg": "ppg|bvp|pleth",
    "iq": "iq|radar",
    "ibi": "ibi|rr|intervals?",
    "heart_rate": "hr",
    "acceleration": "acc",
}
DERIVED = (
    r"(.* )?(status\d*|quality|peaks?|rate|hr|ibi|rr|time|timestamps?|leads? off)( .*)?"  # as in ECG_Rate
)
TIME_NAME = (
    r"t|ts|(.* )?(time|timestamps?|datetime|epoch|elapsed|zeit)( .*)?|temps|tiempo|timer|times"
    r"|(milli|micro|nano|m|u|n)?s(ec(ond)?s?)?|millis|micros"
)
COUNTER = r"unnamed.*|index|idx|n|no|nr|id|row|(sample|frame)s?( (no|nr|number|index))?|counter|n?seq"
SUFFIX_UNITS = r"[mun]?s|secs?|(milli|micro|nano)?seconds|millis|micros|nanos|min|[mu]v|[mc]?m|bpm|mg"


@dataclass(frozen=True)
class Channel:
    position: int
    name: str
    label: str = ""  # what the file calls it elsewhere, such as the sensor on input A2

    @classmethod
    def of(cls, position: int, name: str, unit: str) -> "Channel":
        return cls(position, with_unit(name, unit))

    @property
    def unit(self) -> str:
        return parts(self.name)[1] or parts(self.label)[1]

    def is_called(self, pattern: str) -> bool:
        names = [parts(name)[0] for name in (self.name, self.label) if name]
        return any(re.fullmatch(pattern, name + unit) for name in names for unit in ("", f" [{self.unit}]"))

    def __str__(self) -> str:
        return " ".join([str(self.position), *(f"{name!r:.40}" for name in (self.name, self.label) if name)])


def find(path: Path, channels: Sequence[Channel], wanted: int | str) -> Channel:
    """A channel by its position, or by its name in any letter case, with or without the unit."""
    if isinstance(wanted, int):
        found = [channel for channel in channels if channel.position == wanted]
    else:
        spellings = (str, parts, _letters, lambda name: _letters(parts(name)[0]))
        named = [(name, channel) for channel in channels for name in {channel.name, channel.label} if name]
        matches = ({c: 0 for name, c in named if spelled(name) == spelled(wanted)} for spelled in spellings)
        found = list(next(filter(None, matches), {}))
    if len(found) > 1:
        raise InputError(f"{path} has several columns like {wanted!r}. Give a position: {listed(found)}")
    if not found:
        raise InputError(f"{path} has no column {wanted!r}. Its columns are: {listed(channels)}")
    return found[0]


def listed(channels: Sequence[Channel]) -> str:
    return ", ".join(map(str, channels[:24])) + (", …" if len(channels) > 24 else "")


def candidates(channels: Sequence[Channel], kind: str, *ranks: Vocabulary) -> list[list[Channel]]:
    """For each of a kind's columns those whose names fit, in the first rank where each has one."""
    if kind != "heart_rate":  # "RR [bpm]" is a respiration rate
        channels = [channel for channel in channels if not re.search("bpm|rpm|/min", channel.unit)]
    if kind not in ("heart_rate", "ibi"):
        channels = [channel for channel in channels if not channel.is_called(DERIVED)]
    for rank in ranks or CLEAR_NAMES + VAGUE_NAMES:
        named = [[c for c in channels if c.is_called(pattern)] for pattern in rank.get(kind, [])]
        if named and all(named):
            return named
    return []


def kind_mentioned(text: str) -> str | None:
    """The kind that a file's name or a title speaks of, if it is only one."""
    words = set(re.split("[^a-z]+", text.lower()))
    kinds = [kind for kind, pattern in FILE_WORDS.items() if any(re.fullmatch(pattern, w) for w in words)]
    return kinds[0] if len(kinds) == 1 else None


def with_unit(name: str, unit: str) -> str:
    unit = re.sub(r"[()\[\]]", "", unit).strip("-* ")
    stated = re.search(rf"[_ (\[]{re.escape(unit)}[)\]]?$", name, re.IGNORECASE)
    return f"{name} [{unit}]" if unit and not stated else name


@lru_cache(maxsize=2**14)
def parts(name: str) -> tuple[str, str]:
    """The words and the unit of a name such as "RR-interval [ms]", "time_s" or "timeMs"."""
    name = unicodedata.normalize("NFKC", name).replace("\u03bc", "u").strip()
    name = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name).casefold()
    name = re.sub("(?<=milli|micro) (?=sec)", "", name)
    bracketed = re.fullmatch(r"(.*)[(\[]([^(\[]*)[)\]]", name)
    words = " ".join(re.findall(r"[^\W_]+", bracketed[1] if bracketed else name))
    if bracketed:
        return words, bracketed[2].strip()
    rest, _, last = words.rpartition(" ")
    return (rest.removesuffix(" in"), last) if rest and re.fullmatch(SUFFIX_UNITS, last) else (words, "")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name
