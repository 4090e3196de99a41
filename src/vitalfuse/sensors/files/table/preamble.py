"""What a file says about itself above its rows: rate, start, channel names and units."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest

from vitalfuse.sensors.files.names import Channel, parts, with_unit
from vitalfuse.sensors.files.time import units
from vitalfuse.sensors.files.time.parse import StampFormat, is_stamp

MAX_STATEMENT_CHARS = 20_000

# After "rate," a comma separates cells, unless a unit or a quote shows that it is a decimal mark.
_AMOUNT = r"(?P<amount>[0-9]*\.?[0-9]+(?:,[0-9]+(?= ?[^\W\d]|$))?(?:e[-+]?[0-9]+)?)[ ,;\t]*(?P<unit>[^\W\d]*)"
_THEN = r"(?P<aside>[^\d,;:=\t]{0,24}?)[\s:=,;|]*"
RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|(?<![a-z])(?:fs|srate|sfreq|fps|frame[ _]?rate|rate[_ ]hz)(?![a-z])"
    rf"|^sr(?= ?[:=])|^rate(?=\W+[\d.,]+$)|sampled"
    rf"|abtast\w+|messrate|échantillonnage|muestreo){_THEN}{_AMOUNT}"
)
INTERVAL = re.compile(
    rf"(?:sampl\w*[ _-]?|^|\.)(?:interval|period|dt|isi|delta[ _]?[tx])(?![a-z]){_THEN}{_AMOUNT}"
)
PER_SAMPLE = re.compile(rf"^(?P<aside>){_AMOUNT}/sample")
# A frequency under any other name may be the rate too, unless it is plainly something else.
FREQUENCY = re.compile(rf"(?:^|[:=,;\t@(]|\bat) *(?P<aside>){_AMOUNT}(?<=hz|tz)\)?$")
NOT_A_RATE = re.compile("filter|notch|pass|cut|mains|line|band|carrier|range|[lh]pf?\\b|stimul|pacing|pacer")

START = r"((recording|session) )?(start(ed)?|recorded)( (date|time|at|on|utc))*|recording on"
LISTS = {
    "names": r"columns?( names)?|fields",
    "labels": r"labels?|sensors?|leads?|(channel|signal)s?( (name|title|label|type)s?)?",
    "units": r"units?( name)?",
}
_PAIR = re.compile(r"([^:=,;|\t]{1,60}?) *(:=|[:=,;|\t])\s*(.*)")
_JSON_PAIR = re.compile(r"([\w ]{1,60}): *(\[[^\[\]]*\]|[^,;\t{}]*)")


def bare(line: str) -> str:
    """Without what a spreadsheet adds."""
    return line[:MAX_STATEMENT_CHARS].replace('"', "").strip().rstrip(",;|\t ")


def is_statement(line: str) -> bool:
    """Whether a line states something about the file, and so is no header."""
    line = bare(line).lstrip("#%/ ")
    if RATE.match(line.lower()) or INTERVAL.match(line.lower()) or line.startswith("{"):
        return True
    pair = _PAIR.fullmatch(line)
    if not pair or pair[2] not in (":", "=", ":="):
        return False
    return line.count("=") == 1 or bool(re.fullmatch("|".join(LISTS.values()), parts(pair[1])[0]))


class Preamble:
    def __init__(self, lines: Iterable[str] = (), *, even: bool = False) -> None:
        """`even`: the rows are evenly spaced, and a time column says it less exactly."""
        self.even = even
        self._lines = [statement for line in lines for statement in _statements(line)]
        pairs = filter(None, map(_PAIR.fullmatch, self._lines))
        self._pairs = [(parts(pair[1])[0], pair[3]) for pair in pairs]

    @property
    def text(self) -> str:
        """All but the lines about sampling, whose "interval" is not a heart's."""
        return "\n".join(line for line in self._lines if not INTERVAL.search(line.lower()))

    def rate_hz(self, channel: Channel) -> tuple[float | None, str | None]:
        """A channel's sample rate and, where that is a guess, the line that it rests on."""
        stated = {line: rate for line in self._lines if (rate := _rate_hz(line, RATE, INTERVAL, PER_SAMPLE))}
        others = (line for line in self._lines if not NOT_A_RATE.search(line.lower()))
        rates = stated or {line: rate for line in others if (rate := _rate_hz(line, FREQUENCY))}
        if len({f"{rate:.4g}" for rate in rates.values()}) > 1:  # one for each signal
            words = set(parts(channel.label or channel.name)[0].split())
            shared = {line: len(words & set(re.findall(r"[^\W_]+", line.lower()))) for line in rates}
            rates = {line: rates[line] for line in rates if shared[line] == max(shared.values())}
        if len({f"{rate:.4g}" for rate in rates.values()}) != 1:
            return None, None
        line, rate = next(iter(rates.items()))
        return rate, None if stated else line

    @property
    def start_s(self) -> float | None:
        """Unix time, or a time of day where the date is missing or unclear."""
        date = next(iter(self._values("(start |recording )?date")), None)
        dated = [f"{date} {time}" for time in self._values("(start )?time") if date]
        stamps = (*dated, *self._values(START), *self._values("(excel )?date( time)?"))
        found = [moment_s for stamp in stamps for moment_s in _moments_s(stamp)]
        return next((each for each in found if units.is_epoch(each)), found[0] if found else None)

    def listed(self, what: str) -> list[str]:
        """The names, labels or units of the channels. Of several devices, each has its own list."""
        lists = self._lists(what)
        if what != "names" and len(names := self._lists("names")) == len(lists):
            lists = [[""] * (len(own) - len(each)) + each for own, each in zip(names, lists, strict=True)]
        return [item for each in lists for item in each]

    def channels(self, header: Sequence[str], filled: int) -> list[Channel]:
        """`filled` columns hold values. A shorter list leaves out the first: counters and times."""
        names = self.listed("names")
        names = names if len(names) >= filled and not any(header) else list(header)
        filled = (
            max((at + 1 for at, name in enumerate(names) if name), default=0)
            if len(names) > len(header)
            else filled
        )
        lists = (
            [""] * (filled - len(x)) + x if len(x) <= filled else []
            for x in map(self.listed, ("labels", "units"))
        )
        return [
            Channel(at, name, with_unit(label, unit))
            if name and label
            else Channel.of(at, name or label, unit)
            for at, (name, label, unit, _) in enumerate(zip_longest(names, *lists, header, fillvalue=""))
        ]

    def _values(self, key: str) -> list[str]:
        return [value for name, value in self._pairs if re.fullmatch(key, name)]

    def _lists(self, what: str) -> list[list[str]]:
        """Where a file has both, its "sensor" says more than its "label"."""
        keys = [key for key, value in self._pairs if re.fullmatch(LISTS[what], key) and not value.isdecimal()]
        key = min(keys, key=lambda key: key != "sensor", default=None)
        return [_items(value) for name, value in self._pairs if name == key]


def _statements(line: str) -> Iterator[str]:
    line = bare(line).lstrip("#%/ ")
    if line.startswith("{"):
        yield from (f"{key.strip()}: {value}" for key, value in _JSON_PAIR.findall(line.replace("'", "")))
    elif line:
        yield line


def _items(value: str) -> list[str]:
    value = value[1:-1] if value.startswith("[") else value
    return [item.strip() for item in re.split("\t" if "\t" in value else "[,;|]", value)]


def _rate_hz(line: str, *patterns: re.Pattern[str]) -> float | None:
    match = next(filter(None, (pattern.search(line.lower()) for pattern in patterns)), None)
    if not match or re.search("bpm|min", unit := match["unit"] or parts(f"x {match['aside']}")[1]):
        return None
    thousands = re.fullmatch("[1-9],[0-9]{3}", match["amount"]) and match.re is not INTERVAL
    amount = float(match["amount"].replace(",", "" if thousands else "."))
    unit_s = None if "s/s" in line.lower() else units.named_unit_s(parts(unit)[0])
    if match.re in (INTERVAL, PER_SAMPLE) and not unit_s:
        unit_s = 1.0 if amount < 1 and not unit else 0.0
    if unit_s is not None:
        return 1 / (amount * unit_s) if amount * unit_s else None
    return None if unit in ("mhz", "ghz") else amount * (1000 if unit in ("khz", "ks", "ksps") else 1)


def _moments_s(value: str) -> Iterator[float]:
    for cell in (value, *_items(value)):
        cell = re.sub(r"(?<=:)([0-9])(?![0-9])", r"0\1", cell)
        with suppress(ValueError):
            if is_stamp(cell):
                if (form := StampFormat.of([cell])).absolute:
                    yield form.seconds(cell)
            elif unit_s := units.epoch_unit_s(stamp := float(cell.replace(",", ".")), 0):
                yield stamp * unit_s
