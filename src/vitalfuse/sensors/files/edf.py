"""Samples from an EDF or BDF recording."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC
from typing import Any

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.sensors.files.channels import Channel, ChannelOptions, select_among
from vitalfuse.sensors.files.limits import check_even_clock

log = logging.getLogger(__name__)

CHUNK_SAMPLES = 30_000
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
        self._selection = select_among(channels, options)
        rates_hz = {signals[position].sampling_frequency for position in self._selection.positions}
        if len(rates_hz) > 1:
            raise InputError(f"the chosen channels of {options.path} differ in sample rate")
        self._rate_hz: float = rates_hz.pop()
        self._count = round(recording.duration * self._rate_hz)
        check_even_clock(options.path, self._rate_hz, self._count)

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self._selection.kind,)

    def duration_s(self) -> float:
        return self._count / self._rate_hz

    def read(self) -> Iterator[Samples]:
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
            yield self._selection.samples(np.arange(first, end) / self._rate_hz, np.column_stack(values))

    def _open(self) -> tuple[Any, str]:
        """The recording, and what the library found wrong with it."""
        edfio, path = require("edfio", extra("edf")), self.options.path
        try:
            with warnings.catch_warnings(record=True, action="always") as complaints:
                read = edfio.read_bdf if path.suffix.lower() == ".bdf" else edfio.read_edf
                recording = read(path, header_encoding="latin-1")
                continuous = not recording.reserved.endswith("+D") or recording.is_continuous
                for signal in recording.signals:  # fields are parsed only when they are used
                    signal.get_data_slice(0, recording.data_record_duration)
        except Exception as error:  # the library raises whatever a broken header leads to
            raise InputError(f"cannot read {path} as EDF: {error}") from error
        if not continuous:
            raise InputError(f"{path} has pauses (EDF+D). Split it into continuous recordings")
        return recording, str(complaints[0].message) if complaints else ""
