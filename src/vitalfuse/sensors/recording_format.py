"""The layout of a recording, as docs/recording.md describes it. Every later release must read it."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mcap.records import Channel, Message, Metadata
from mcap.stream_reader import StreamReader
from numpy.typing import NDArray

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Health

VERSION = 1  # raise it only for a change that an earlier release would misread
METADATA = "vitalfuse"
ARRAYS = "vitalfuse.arrays"  # the encoding of samples and frames
TICKS = "/ticks"
VITALS, EVENTS = "/vitals", "/events"  # for viewers; a replay works them out again
IMAGES = ("color", "infrared", "depth_mm")
MAX_RECORD_BYTES = 2**29  # several 4K frames; more is a damaged length


def samples_topic(sensor: str) -> str:
    return f"/samples/{sensor}"


def frames_topic(sensor: str) -> str:
    return f"/frames/{sensor}"


@dataclass(frozen=True)
class Header:
    rig: dict[str, Any]  # as it was run, with every default filled in
    kinds: dict[str, list[str]]  # by sensor
    frames: bool
    epoch_s: float | None  # the Unix time of a live run's start

    def encode(self) -> dict[str, str]:
        return {"format": str(VERSION)} | {key: json.dumps(value) for key, value in asdict(self).items()}


def read_header(path: Path) -> Header:
    try:
        with path.open("rb") as file:
            records = StreamReader(file, record_size_limit=MAX_RECORD_BYTES).records
            _, record = next(records), next(records)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except Exception as error:  # mcap raises all sorts on foreign bytes
        raise InputError(f"{path} is not a recording: it does not begin like an MCAP file") from error
    if not isinstance(record, Metadata) or record.name != METADATA:
        raise InputError(f"{path} is an MCAP file, but not one that `vitalfuse record` wrote")
    fields = record.metadata
    try:
        if (version := int(fields["format"])) > VERSION:
            raise InputError(
                f"{path} has recording format {version}, and this release reads formats up to {VERSION}. "
                "Update vitalfuse"
            )
        rig, kinds, frames, epoch_s = (json.loads(fields[key]) for key in Header.__dataclass_fields__)
        return Header({**rig}, {name: [*kinds[name]] for name in rig["sensors"]}, frames, epoch_s)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: its header cannot be read") from error


def read_messages(path: Path) -> Iterator[tuple[str, float, bytes]]:
    """Each message's topic, time and data, from front to back: a file that was cut off has no index."""
    topics, second = {}, 1
    with path.open("rb") as file:
        for record in StreamReader(file, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES).records:
            if isinstance(record, Channel):
                topics[record.id] = record.topic
            elif isinstance(record, Message):
                topic, time_s = topics[record.channel_id], record.log_time / 1e9
                if topic == TICKS or topic.startswith(samples_topic("")):
                    if time_s != second:  # the reader skips what it cannot recognise
                        raise ValueError(f"second {second} is missing")
                    second += topic == TICKS
                yield topic, time_s, record.data


def encode_samples(samples: Samples) -> bytes:
    fields = {"kind": samples.kind, "columns": samples.columns, "missing": samples.missing}
    return _pack(fields, {"time_s": samples.time_s, "values": samples.values})


def decode_samples(data: bytes, arrived_s: float) -> Samples:
    fields, arrays = _unpack(data)
    columns = tuple(fields["columns"])
    return Samples(fields["kind"], arrays["time_s"], arrays["values"], columns, fields["missing"], arrived_s)


def encode_frame(frame: Frame) -> bytes:
    images = {name: image[:, :] for name in IMAGES if (image := getattr(frame, name)) is not None}
    return _pack({"time_s": frame.time_s, "key_frame": frame.key_frame}, images)


def decode_frame(data: bytes) -> Frame:
    fields, arrays = _unpack(data)
    color, infrared, depth_mm = map(arrays.get, IMAGES)
    return Frame(fields["time_s"], color, infrared, depth_mm, fields.get("key_frame", False))


def encode_tick(health: Mapping[str, Health]) -> bytes:
    return json.dumps({"sensors": {name: asdict(each) for name, each in health.items()}}).encode()


def decode_health(tick: bytes, sensor: str) -> Health:
    health = json.loads(tick)["sensors"][sensor]
    return Health(health["state"], health["rate_hz"], health["dropped"], health["message"])


def _pack(fields: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """A line of JSON that describes the arrays, and then their bytes."""
    layout = [{"name": name, "dtype": a.dtype.str, "shape": a.shape} for name, a in arrays.items()]
    line = json.dumps({**fields, "arrays": layout}).encode()
    return b"".join([line, b"\n", *(array.tobytes() for array in arrays.values())])


def _unpack(data: bytes) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    offset = data.index(b"\n") + 1
    fields, arrays = json.loads(data[:offset]), {}
    for entry in fields["arrays"]:
        flat = np.frombuffer(data, entry["dtype"], math.prod(entry["shape"]), offset)
        arrays[entry["name"]] = flat.reshape(entry["shape"]).copy()
        offset += flat.nbytes
    return fields, arrays
