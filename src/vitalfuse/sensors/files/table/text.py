"""A text file, maybe compressed and in any common encoding, as batches of lines."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.limits import MAX_EXPANSION, MAX_LINE_CHARS

Batch = tuple[int, list[str]]  # the number of the first line, and the lines

BATCH_CHARS = 1 << 17
FREE_CHARS = 20_000_000  # up to here any compression ratio is harmless
GZIP = b"\x1f\x8b"
CONTROL = re.compile("[\0-\b]")
OPEN_QUOTE = re.compile(r'(^|[,;|\t]) ?"[^"]*(""[^"]*)*$')
ROW = re.compile(r"[-+0-9.:T/ ]+[,;|\t] ?[-+.]?[0-9]")
CELL_LINES = 50  # the most that one quoted cell may span
NOT_TEXT = {b"PK\x03\x04": "a zip archive or an Excel workbook", b"\xd0\xcf\x11\xe0": "an Excel workbook"}


def read_lines(path: Path, encoding: str | None = None) -> Generator[Batch, None, None]:
    """A row with line breaks inside quotes becomes its last line, and the others become comments."""
    number, rest, chars = 1, "", 0
    with _opened(path) as (stored, raw):
        encoding = encoding or _encoding(path, raw)
        for text in _pieces(raw, encoding):
            chars += len(text)
            *lines, rest = (text := rest + text).split("\n")
            if len(lines[0] if lines else rest) > MAX_LINE_CHARS:
                raise InputError(f"{path}, line {number}: past the limit of {MAX_LINE_CHARS:,} characters")
            if chars > max(FREE_CHARS, MAX_EXPANSION * stored.tell()):
                raise InputError(f"{path} unpacks to more than the limit of {MAX_EXPANSION} times its size")
            if '"' in text and (whole := _join_quoted(lines)) < len(lines):
                lines, rest = lines[:whole], "\n".join([*lines[whole:], rest])
            if lines:
                yield number, lines
                number += len(lines)
    if rest := rest.strip("\0\x1a"):  # what a power cut, and DOS, leave at the end
        lines = rest.removesuffix("\n").split("\n")
        _join_quoted(lines)
        yield number, lines


def _join_quoted(lines: list[str]) -> int:
    """Returns how many lines are whole: the rest may go on in the next batch."""
    for first, line in enumerate(lines):
        if line.count('"') % 2 and OPEN_QUOTE.search(line) and not line.startswith("#"):
            # A stray quote must not swallow the rows below it.
            below = enumerate(lines[first + 1 : first + CELL_LINES], first + 1)
            last = next((at for at, text in below if text.count('"') % 2 or ROW.match(text)), None)
            if last is None and len(lines) - first < CELL_LINES:
                return first
            if last and not ROW.match(lines[last]):
                lines[first : last + 1] = ["#"] * (last - first) + [" ".join(lines[first : last + 1])]
    return len(lines)


def size_in_chars(path: Path) -> int:
    """Roughly, without reading the file."""
    with _opened(path) as (stored, raw):
        char_bytes = {"utf-16": 2, "utf-32": 4}.get(json.detect_encoding(raw.read(4))[:6], 1)
        if raw is stored:
            return path.stat().st_size // char_bytes
        stored.seek(-4, io.SEEK_END)
        return int.from_bytes(stored.read(), "little") // char_bytes


@contextmanager
def _opened(path: Path) -> Iterator[tuple[io.BufferedIOBase, io.BufferedIOBase]]:
    """The file as stored, and unpacked."""
    if not path.is_file():
        raise InputError(f"{path} is not a file")
    try:
        with path.open("rb") as file:
            yield file, gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP) else file
    except (OSError, EOFError, zlib.error, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from error


def _encoding(path: Path, raw: io.BufferedIOBase) -> str:
    """Digits are the same in every code page, so a wrong guess at one can only garble a name."""
    start = raw.read(BATCH_CHARS)
    raw.seek(0)
    if form := NOT_TEXT.get(start[:4]):
        raise InputError(f"{path} is {form}. Save the table as CSV")
    encoding = json.detect_encoding(start)
    if CONTROL.search(start[:1000].decode(encoding, "replace").rstrip("\0")):
        raise InputError(f"{path}, line 1: this is binary data, not a table")
    try:
        codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeError:
        return "cp1252" if encoding == "utf-8" else encoding
    return encoding


def _pieces(raw: io.BufferedIOBase, encoding: str) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    while data := raw.read(BATCH_CHARS):
        yield decoder.decode(data).replace("\ufeff", "")  # joined files keep their byte-order marks
    yield decoder.decode(b"", final=True)
