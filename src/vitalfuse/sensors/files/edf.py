"""Samples from an EDF or BDF recording."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.sensors.files.channels import ChannelOptions, select
from vitalfuse.sensors.files.limits import MAX_GAPS_S, check_even_clock
from vitalfuse.sensors.files.names import Channel

log = logging.getLogger(__name__)

CHUNK_SAMPLES = 30_000
ONSET = re.compile(rb"[-+][0-9]+(\.[0-9]*)?(?=\x14)")
ANONYMOUS_YEAR = 1985  # the format's date for "not stated"


class EdfSensor(Sensor):
    """Channels of an EDF, EDF+ or BDF recording."""

    Options = ChannelOptions
    options: ChannelOptions

    def __init__(self, options: ChannelOptions) -> None:
        super().__init__(options)
        recording, _ = self._open()
        signals = recording.signals
        channels = [
            Channel.of(i, signal.label, signal.physical_dimension) for i, signal in enumerate(signals)
        ]
        self._selection = select(channels, options)
        rates_hz = {signals[position].sampling_frequency for position in self._selection.positions}
        if len(rates_hz) > 1:
            raise InputError(f"the chosen channels of {options.path} differ in sample rate")
        self._rate_hz: float = rates_hz.pop()
        self._count = round(recording.duration * self._rate_hz)
        check_even_clock(options.path, self._rate_hz, self._count)
        self._pauses_s = _pauses_s(options.path, recording)

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self._selection.kind,)

    def duration_s(self) -> float:
        return self._count / self._rate_hz + float(self._pauses_s[-1])

    def read(self) -> Iterator[Samples]:
        self._selection.report(self.options.path)
        recording, complaint = self._open()
        if complaint:
            log.warning("%s: %s", self.options.path, complaint)
        with suppress(ValueError):  # an anonymised date
            start = recording.startdatetime.replace(tzinfo=UTC)
            self.epoch_s = (
                None if self.options.relative or start.year == ANONYMOUS_YEAR else start.timestamp()
            )
        signals = [recording.signals[position] for position in self._selection.positions]
        for first in range(0, self._count, CHUNK_SAMPLES):
            end = min(first + CHUNK_SAMPLES, self._count)
            values = [signal.get_data_slice(first / self._rate_hz, end / self._rate_hz) for signal in signals]
            index = np.arange(first, end)
            time_s = index / self._rate_hz + self._pauses_s[index * len(self._pauses_s) // self._count]
            yield self._selection.samples(time_s, np.column_stack(values))

    def _open(self) -> tuple[Any, str]:
        """The recording, and what the library found wrong with it."""
        edfio, path = require("edfio", extra("edf")), self.options.path
        try:
            with warnings.catch_warnings(record=True, action="always") as complaints:
                read = edfio.read_bdf if _is_bdf(path) else edfio.read_edf
                recording = read(path, header_encoding="latin-1")
                for signal in recording.signals:  # fields are parsed only when they are used
                    signal.get_data_slice(0, recording.data_record_duration)
        except Exception as error:  # the library raises whatever a broken header leads to
            raise InputError(f"cannot read {path} as EDF: {error}") from error
        return recording, str(complaints[0].message) if complaints else ""


def _is_bdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(1) == b"\xff"


def _pauses_s(path: Path, recording: Any) -> Floats:
    """For each record of an EDF+D file, all pauses before it. The library keeps these onsets to itself."""
    if not recording.reserved.endswith("+D"):
        return np.zeros(1)
    with path.open("rb") as file:
        count = int(file.read(256)[252:])
        fields = file.read(256 * count)
        labels = [fields[16 * n : 16 * n + 16] for n in range(count)]
        sizes = [int(fields[216 * count + 8 * n :][:8]) * (2 + _is_bdf(path)) for n in range(count)]
        clock = next((n for n, label in enumerate(labels) if label[1:15] == b"DF Annotations"), 0)
        onsets_s = []
        for record in range(recording.num_data_records):
            file.seek(256 * (count + 1) + record * sum(sizes) + sum(sizes[:clock]))
            if not (onset := ONSET.match(file.read(32))):
                raise InputError(f"{path} has pauses (EDF+D), but its record {record + 1} has no time")
            onsets_s.append(float(onset[0]))
    pauses_s = (
        np.diff(onsets_s, prepend=onsets_s[0] - recording.data_record_duration)
        - recording.data_record_duration
    ).round(6)
    if pauses_s.min() < 0:
        raise InputError(f"{path}: record {pauses_s.argmin() + 1} starts before the one above it ends")
    if pauses_s.sum() > MAX_GAPS_S:
        raise InputError(f"{path}: its pauses go past the limit of {MAX_GAPS_S // 3600} hours in all")
    return np.cumsum(pauses_s)
