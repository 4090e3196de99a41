"""Samples from a stream of an XDF file, as LabRecorder writes for Lab Streaming Layer."""

import gzip
import logging
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import StrictInt

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.sensors.files.channels import kinds_named
from vitalfuse.sensors.files.limits import MAX_GAPS_S, MAX_LOADED_BYTES
from vitalfuse.sensors.files.names import (
    CLEAR_NAMES,
    VAGUE_NAMES,
    Channel,
    find,
    kind_mentioned,
    listed,
    with_unit,
)
from vitalfuse.sensors.files.table.in_memory import ArrayTable
from vitalfuse.sensors.files.table.preamble import Preamble
from vitalfuse.sensors.files.table.text import GZIP
from vitalfuse.sensors.files.tabular import TabularOptions, TabularSensor

log = logging.getLogger(__name__)

# pyxdf fits one line to the stamps between two breaks, which would smear a dropout over all of them.
BREAK_S, BREAK_SAMPLES = 1.0, 5


@dataclass(frozen=True, eq=False)
class XdfStream:
    channel: Channel  # its id, name and type
    channels: tuple[Channel, ...]
    time_s: Floats  # on the recording computer's clock
    values: NDArray[Any]

    @property
    def kinds(self) -> list[str]:
        """By the channels' names, or else by the stream's own."""
        own = kind_mentioned(self.channel.label) or kind_mentioned(self.channel.name)
        return kinds_named(self.channels) or ([own] if own else kinds_named(self.channels, VAGUE_NAMES))


class XdfOptions(TabularOptions):
    stream: StrictInt | str | None = None  # its id, name or type


class XdfSensor(TabularSensor):
    """One stream of an XDF file. All streams of a file count from its first sample."""

    Options = XdfOptions

    def __init__(self, options: XdfOptions) -> None:
        path = options.path
        streams, self._opened_s, self._damaged = _load(path)
        stream = _chosen(streams, options)
        starts_s = (float(each.time_s[0]) for each in streams)
        self._late_s = max(late_s for s in starts_s if (late_s := stream.time_s[0] - s) < MAX_GAPS_S)
        named = options.kind or options.columns or kinds_named(stream.channels)
        self._dated = not options.relative
        update = {"kind": options.kind if named else next(iter(stream.kinds), None), "relative": True}
        channels = [*stream.channels, clock := Channel(len(stream.channels), "lsl clock [s]")]
        update |= {} if options.rate_hz or options.time_column is not None else {"time_column": clock.name}
        about = Preamble([f"{stream.channel.name} {stream.channel.label}"])
        table = ArrayTable(path, channels, [*stream.values.T, stream.time_s], about)
        super().__init__(options.model_copy(update=update), table)

    def read(self) -> Generator[Samples, None, None]:
        if self._damaged:
            log.warning("%s is cut off or damaged: using what can be read", self.options.path)
        self.epoch_s = self._opened_s if self._dated else None
        for samples in super().read():
            yield replace(samples, time_s=samples.time_s + self._late_s)


def usable_streams(path: Path) -> list[tuple[XdfStream, str]]:
    """Each stream that holds a vital sign, once for each kind. The others get a warning."""
    streams = _load(path)[0]
    usable = [(stream, kind) for stream in streams for kind in stream.kinds if kind != "acceleration"]
    others = [stream.channel for stream in streams if not any(stream is each for each, _ in usable)]
    if usable and others:
        log.warning("%s: not reading stream %s. See `stream` and `kind`", path, listed(others))
    return usable


def _chosen(streams: Sequence[XdfStream], options: XdfOptions) -> XdfStream:
    path, described = options.path, [stream.channel for stream in streams]
    if options.stream is not None:
        try:
            return streams[described.index(find(path, described, options.stream))]
        except InputError as error:
            raise InputError(
                str(error).replace(" column", " stream").replace("a position", "an id")
            ) from None
    fitting = [stream for stream in streams if _fits(stream, options)] or streams
    if len(fitting) > 1:
        names = listed([stream.channel for stream in fitting])
        raise InputError(f"{path} has several streams. In a rig, set `stream` to one of: {names}")
    return fitting[0]


def _fits(stream: XdfStream, options: XdfOptions) -> bool:
    try:
        chosen = [find(options.path, stream.channels, column) for column in options.columns or ()]
    except InputError:
        return False
    if options.kind:
        named = any(options.kind in kinds_named(stream.channels, [rank]) for rank in CLEAR_NAMES)
        return named or options.kind in stream.kinds or any(isinstance(c, str) for c in options.columns or ())
    return bool(chosen or set(stream.kinds) - {"acceleration"})


def _load(path: Path) -> tuple[list[XdfStream], float | None, bool]:
    """The streams of numbers, when the recording began, and whether the file is damaged."""
    status = path.stat()
    return _loaded(path.resolve(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=1)  # each stream's sensor needs the whole file
def _loaded(path: Path, size: int, _changed: int) -> tuple[list[XdfStream], float | None, bool]:
    pyxdf = require("pyxdf", extra("xdf"))
    library, complaints = logging.getLogger("pyxdf.pyxdf"), list[int]()

    def noted(record: logging.LogRecord) -> bool:
        complaints.append(record.levelno)
        return False

    library.addFilter(noted)
    try:
        with path.open("rb") as file, np.errstate(all="ignore"):
            unpacked = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP) else file
            if unpacked.seek(MAX_LOADED_BYTES) and unpacked.read(1):
                raise InputError(f"{path} is past the limit of {MAX_LOADED_BYTES:,} bytes")
            unpacked.seek(0)
            found, header = pyxdf.load_xdf(
                unpacked, jitter_break_threshold_seconds=BREAK_S, jitter_break_threshold_samples=BREAK_SAMPLES
            )
        streams = [_stream(each) for each in found if _has_numbers(each)]
    except InputError:
        raise
    except Exception as error:  # the library raises whatever a broken chunk leads to
        raise InputError(f"cannot read {path} as XDF: it is cut off or damaged ({error})") from error
    finally:
        library.removeFilter(noted)
    if not streams:
        raise InputError(f"{path} has no stream with samples of numbers")
    opened_s = None
    with suppress(ValueError):
        opened = datetime.fromisoformat(_text((header or {}).get("info"), "datetime"))
        opened_s = opened.replace(tzinfo=opened.tzinfo or UTC).timestamp()
    return streams, opened_s, max(complaints, default=0) >= logging.ERROR


def _has_numbers(stream: dict[str, Any]) -> bool:
    stamps_s = stream["time_stamps"]
    return isinstance(stream["time_series"], np.ndarray) and len(stamps_s) > 1 and np.isfinite(stamps_s[0])


def _stream(stream: dict[str, Any]) -> XdfStream:
    info, values = stream["info"], stream["time_series"]
    described = (_first(_first(info, "desc"), "channels") or {}).get("channel", [])
    channels = []
    for position in range(values.shape[1]):
        about = described[position] if position < len(described) else None
        name, label = _text(about, "label") or _text(about, "name"), _text(about, "type")
        unit = _text(about, "unit").replace("seconds", "s").replace("millis", "ms")
        channels.append(Channel(position, name and with_unit(name, unit), label if label != name else ""))
    own = Channel(info["stream_id"], _text(info, "name"), _text(info, "type"))
    return XdfStream(own, tuple(channels), stream["time_stamps"], values)


def _first(element: Any, tag: str) -> Any:
    return next(iter(element.get(tag, [])), None) if isinstance(element, dict) else None


def _text(element: Any, tag: str) -> str:
    return text.strip() if isinstance(text := _first(element, tag), str) else ""
