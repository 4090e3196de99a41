"""Makers' layouts that say nothing in words, or say it in a way of their own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from vitalfuse.sensors.files.table.preamble import bare

TOP_LINES, TOP_CHARS = 300, 3000  # where a layout is looked for

SEP = r"[,;|\t] *"
# Empatica: the start and then the rate, in each column. Excel rounds the start beyond use.
E4_DATE = r"[0-9./-]{8,10} [0-9:.]{4,15}(?=.*\n[0-9]+[.,][0-9])"
E4_START = rf"(?:(?P<start>1[0-9]{{9}}(?:[.,][0-9]{{1,6}}(?![0-9]))?|{E4_DATE})|1[.,][0-9]+[Ee]\+0?9)"
E4_ROWS = rf"{E4_START}(?:{SEP}[0-9 .,:/Ee+-]{{7,}}){{%d}}\n(?P<rate>%d)(?:[.,]0+)?(?:{SEP}32(?:[.,]0+)?)*\n"
# A count of samples, in any way in which a spreadsheet writes it.
COUNT = r"[1-9][.,][0-9]+[Ee]\+0?[2-9]|[0-9]{3,}|[1-9][0-9]?(?:[.,\s][0-9]{3})+"


@dataclass(frozen=True)
class Export:
    """`pattern` matches the lines above the rows, and each named group is a statement about the file."""

    maker: str
    pattern: str = ""
    columns: str = ""
    file_name: str = ""  # its ending
    renamed: tuple[str, str] = ("", "")  # a column whose name does not tell what it holds
    even: bool = False
    dated: bool = False


EXPORTS = (
    Export("Empatica E4", E4_ROWS % (0, 64), "bvp"),
    Export("Empatica E4", E4_ROWS % (2, 32), "acc x, acc y, acc z"),
    Export("Empatica E4", E4_ROWS % (0, 4), "skin conductance or temperature"),
    Export("Empatica E4", E4_ROWS % (0, 1), "hr"),
    Export("Empatica E4", rf"{E4_START}[,;|\t ]+(?i:ibi)\n", "time [s], ibi [s]", dated=True),
    # In any language: the rate, the lead and its unit.
    Export(
        "Apple Watch",
        rf"[^\d\n]+{SEP}(?P<rate>[0-9]{{3}}(?:[.,][0-9]+)?)\s?[^\d\n]+\n"
        rf".+{SEP}.*[I1\u2160].*\n.+{SEP}(?:.?[µμu]V|мкВ)\n",
        "ecg",
    ),
    # Its time column has too few digits, and the row below its header counts the samples.
    Export(
        "Biopac AcqKnowledge",
        r"(?P<channels>[0-9]{1,3}) channels?\n(?P<labels_and_units>(?:.+\n)+?)"
        r"(?P<columns>(?:\w+[,;|\t ]+)?(?i:ch)[0-9]+.*)\n"
        rf"(?:(?:[,;|\t ]*+(?>{COUNT})(?:[.,]0++\b| samples)?)+\n)?",
        even=True,
    ),
    Export(
        "Polar Flow",
        rf"Name{SEP}Sport{SEP}Date{SEP}Start time.*\n"
        rf".*?(?P<day>[0-9]{{2}})[-./](?P<month>[0-9]{{2}})[-./](?P<year>[0-9]{{4}}){SEP}(?P<time>[0-9:]+).*\n"
        r"(?P<columns>Sample rate.*)\n",
    ),
    Export(
        "Polar Sensor Logger",
        rf"(?P<columns>.*(?: *{SEP}channel [012]){{3}} *{SEP}ambient.*)\n",
        renamed=("channel 0", "ppg"),
    ),
    Export("Shimmer Capture", rf"(?P<columns>.+)\n(?:(?:UNCAL|CAL|RAW)(?:{SEP})?)+\n(?P<units>.+)\n"),
    Export(
        "Vernier Logger Pro", r"Vernier Format 2\n.+\n.+\n(?P<columns>.+)\n[^\d\n].*\n(?P<units>[^\d\n].*)\n"
    ),
    Export("UBFC-rPPG", columns="ppg, hr, time_s", file_name="ground_truth.txt"),
    Export("UBFC-rPPG", columns="time_ms, hr, spo2, ppg", file_name="gtdump.xmp"),
)


@dataclass(frozen=True)
class Recognised:
    statements: tuple[str, ...] = ()  # the lines above the rows, in words that any preamble might use
    lines: int = 0  # how many those were
    even: bool = False
    dated: bool = False


def recognise(lines: Sequence[str]) -> Recognised:
    filled = [(at, text) for at, line in enumerate(lines[:TOP_LINES]) if (text := bare(line[:TOP_CHARS]))]
    top = "".join(f"{text}\n" for _, text in filled)
    for export in EXPORTS:
        if export.pattern and (match := re.search(f"^{export.pattern}", top, re.MULTILINE)):
            statements = top[: match.start()].split("\n") + _statements(export, match)
            last, _ = filled[top.count("\n", 0, match.end()) - 1]
            return Recognised(tuple(statements), last + 1, export.even, export.dated)
    return Recognised()


def columns_by_file_name(name: str, width: int) -> list[str]:
    known = (e.columns.split(", ") for e in EXPORTS if e.file_name and name.endswith(e.file_name))
    return next((names for names in known if len(names) == width), [""] * width)


def _statements(export: Export, match: re.Match[str]) -> list[str]:
    groups = {key: value for key, value in match.groupdict().items() if value}
    if "year" in groups:
        groups["date"] = "{year}-{month}-{day}".format(**groups)
    if "labels_and_units" in groups:
        lines, count = groups.pop("labels_and_units").splitlines(), int(groups.pop("channels"))
        groups |= _by_channel(groups["columns"], lines, count)
    stated = {"columns": export.columns} | groups
    return [f"{key}: {value.replace(*export.renamed)}" for key, value in stated.items() if value]


def _by_channel(header: str, lines: Sequence[str], count: int) -> dict[str, str]:
    """Only their order ties labels to CH1, CH2 and so on. Where that is in doubt, the user must choose."""
    names = re.split(r"[,;|\t ]+", header)
    found = {at: int(ch[1]) for at, name in enumerate(names) if (ch := re.match("(?i)ch([0-9]{1,4})", name))}
    if len(lines) < 2 * count or len(found) != count or [*found.values()] != sorted(found.values()):
        return {}

    def listed(items: Sequence[str]) -> str:
        at = dict(zip(found, items, strict=False))
        return "\t".join(re.sub(SEP, " ", at.get(position, "-")) for position in range(len(names)))

    return {"labels": listed(lines[::2]), "units": listed(lines[1::2])}
