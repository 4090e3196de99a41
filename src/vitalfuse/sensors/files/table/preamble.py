"""What a file says about itself above its rows: rate, start, channel names and units."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, zip_longest

from vitalfuse.sensors.files.names import TIME_NAME, Channel, parts, with_unit
from vitalfuse.sensors.files.time import units
from vitalfuse.sensors.files.time.parse import StampFormat, is_stamp

MAX_STATEMENT_CHARS = 20_000

# After "rate," a comma separates cells, unless a unit or the line's end shows that it is a decimal mark.
_AMOUNT = (
    r"(?P<amount>(?>[0-9]*\.?[0-9]+(?:,[0-9]+(?= ?[^\W\d]|$))?(?:e[-+]?[0-9]+)?))(?![-/:._]\w)"
    r"(?P<gap>[\s,;]*)(?P<unit>[^\W\d]*)"
)
_THEN = r"(?P<aside>[^\d,;:=\t]{0,24}?)[\s:=,;|]+"
_SHORT = r"(?<![a-z0-9])(?<![0-9] )(?:fs|srate|sfreq|fps|frame[ _]?rate|rate[_ ]hz)(?![a-z])"
RATE = re.compile(
    rf"(?:sampl\w*[ _-]?(?:rate|freq\w*)|sampled (?:at|with)|{_SHORT}|^sr(?= ?[:=])|^rate(?=\W+[\d.,]+$)"
    rf"|abtast\w+|messrate|échantillonnage|muestreo){_THEN}{_AMOUNT}"
)
INTERVAL = re.compile(
    rf"(?:sampl\w*[ _-]?|^|\.)(?:interval|period|dt|isi|delta[ _]?[tx])(?![a-z]){_THEN}{_AMOUNT}"
)
PER_SAMPLE = re.compile(rf"^(?P<aside>){_AMOUNT}/sample")
# A frequency under any other name may be the rate too, unless it is plainly something else.
FREQUENCY = re.compile(rf"(?:^|[:=,;\t@(]|\bat) *(?P<aside>){_AMOUNT}(?<=hz|tz|ps)\)?$")
RATE_UNITS_HZ = {"hz|hertz|[fs]ps|samples?|sa|frames": 1.0, "khz|ks|ksps": 1000.0}
NOT_A_RATE = re.compile("filter|notch|pass|cut|mains|line|band|carrier|range|[lh]pf?\\b|stimul|pacing|pacer")

START = r"((recording|session) )?(start(ed)?|recorded)( (date|time|at|on|utc))*|recording on"
LISTS = {
    "names": r"columns?( names)?|fields",
    "labels": r"labels?|sensors?|leads?|(channel|signal)s?( (name|title|label|type)s?)?",
    "units": r"units?( name)?",
}
_PAIR = re.compile(r"([^:=,;|\t]{1,60}?) *(:=|[:=,;|\t])(?:(?<=[:=])[,;|])?\s*(.*)")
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
    def __init__(self, lines: Iterable[str] = (), *, even: bool = False, dated: bool = False) -> None:
        """`even`: the rows are evenly spaced, and a time column says it less exactly.

        `dated`: the stated start counts beside a time column too.
        """
        self.even, self.dated = even, dated
        self._lines = [statement for line in lines for statement in _statements(line)]
        pairs = filter(None, map(_PAIR.fullmatch, self._lines))
        self._pairs = [(parts(pair[1])[0], pair[3]) for pair in pairs]

    @property
    def text(self) -> str:
        """Without the word "interval", which here is seldom a heart's."""
        return re.sub("(?i)intervals?", "", "\n".join(self._lines))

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

    @property
    def lists_channels(self) -> bool:
        return any(map(self._lists, LISTS))

    def listed(self, what: str) -> list[str]:
        """The names, labels or units of the channels. Of several devices, each has its own list."""
        lists = self._lists(what)
        if what != "names" and len(names := self._lists("names")) == len(lists):
            lists = [[""] * (len(own) - len(each)) + each for own, each in zip(names, lists, strict=True)]
        return [item for each in lists for item in each]

    def channels(self, header: Sequence[str], filled: int, clocks: int) -> list[Channel]:
        """`filled` columns hold values, and the first `clocks` of them times, which a list may leave out."""
        stated = self.listed("names")
        fits = len(stated) >= filled and len(stated) > sum(map(bool, header))
        names = stated if fits else header

        def placed(items: list[str]) -> list[str]:
            if not fits and clocks and items and not Channel(0, items[0]).is_called(TIME_NAME):
                return [""] * clocks + items
            spare = (len(names) if fits else filled) - len(items)
            return [""] * spare + items if spare >= 0 else []

        labels = placed(self.listed("labels"))
        own_units = self.listed("units")
        own_units = [""] * (len(labels) - len(own_units)) + own_units if any(labels) else placed(own_units)
        columns = islice(
            zip_longest(names, labels, own_units, header, fillvalue=""), max(len(names), len(header))
        )
        return [
            Channel(at, name, with_unit(label, unit))
            if name and label
            else Channel.of(at, name or label, unit)
            for at, (name, label, unit, _) in enumerate(columns)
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
    line = line.lower()
    match = next(filter(None, (pattern.search(line) for pattern in patterns)), None)
    if not match or re.search("bpm|/min", line):
        return None
    is_step = match.re in (INTERVAL, PER_SAMPLE)
    thousands = re.fullmatch("[1-9],[0-9]{3}", match["amount"]) and not is_step
    amount = float(match["amount"].replace(",", "" if thousands else "."))
    for unit in (match["unit"], parts(f"x {match['aside']}")[1]):
        if hz := next((hz for name, hz in RATE_UNITS_HZ.items() if re.fullmatch(name, unit)), "s/s" in line):
            return None if is_step else amount * hz
        if unit_s := units.named_unit_s(unit):
            return 1 / (amount * unit_s) if amount else None
    if match.re is FREQUENCY or (match["unit"] and not match["gap"].strip(" ")):  # of some other unit
        return None
    return amount if not is_step else 1 / amount if 0 < amount < 1 else None


def _moments_s(value: str) -> Iterator[float]:
    for cell in (value, *_items(value)):
        cell = re.sub(r"(?<=:)([0-9])(?![0-9])", r"0\1", cell)
        with suppress(ValueError):
            if is_stamp(cell):
                if (form := StampFormat.of([cell])).absolute:
                    yield form.seconds(cell)
            elif unit_s := units.epoch_unit_s(stamp := float(cell.replace(",", ".")), 0):
                yield stamp * unit_s
