"""Samples from a WFDB record, the format of PhysioNet."""

import logging
from collections.abc import Iterator
from datetime import UTC
from typing import Any

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.sensors.files.channels import ChannelOptions, select
from vitalfuse.sensors.files.limits import check_even_clock
from vitalfuse.sensors.files.names import Channel

log = logging.getLogger(__name__)

CHUNK_FRAMES = 30_000


class WfdbSensor(Sensor):
    """Channels of a WFDB record. `path` is its .hea file."""

    Options = ChannelOptions
    options: ChannelOptions

    def __init__(self, options: ChannelOptions) -> None:
        super().__init__(options)
        self._header = header = self._call("rdheader", rd_segments=True)
        described = next(filter(None, getattr(header, "segments", None) or [header]), header)
        names = zip(described.sig_name or [], described.units or [], strict=False)
        channels = [Channel.of(i, name or "", unit or "") for i, (name, unit) in enumerate(names)]
        self._selection = select(channels, options)
        per_frame = {described.samps_per_frame[position] or 1 for position in self._selection.positions}
        if len(per_frame) > 1:
            raise InputError(f"the chosen channels of {options.path} differ in sample rate")
        self._per_frame: int = per_frame.pop()
        check_even_clock(options.path, header.fs * self._per_frame, (header.sig_len or 1) * self._per_frame)

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self._selection.kind,)

    def duration_s(self) -> float | None:
        return self._header.sig_len / self._header.fs if self._header.sig_len else None

    def read(self) -> Iterator[Samples]:
        self._selection.report(self.options.path)
        header = self._header
        if header.base_datetime and not self.options.relative:
            self.epoch_s = header.base_datetime.replace(tzinfo=UTC).timestamp()
        for first in range(0, header.sig_len or 1, CHUNK_FRAMES):
            end = min(first + CHUNK_FRAMES, header.sig_len) if header.sig_len else None
            wanted = {"channels": self._selection.positions, "smooth_frames": False}
            try:
                record = self._call("rdrecord", sampfrom=first, sampto=end, **wanted)
            except InputError:
                if not first:
                    raise
                log.warning("%s is cut off: using its first %.0f s", self.options.path, first / header.fs)
                return
            values = np.column_stack(record.e_p_signal)
            yield self._selection.samples(
                (first + np.arange(len(values)) / self._per_frame) / header.fs, values
            )

    def _call(self, function: str, **arguments: Any) -> Any:
        wfdb, path = require("wfdb", extra("wfdb")), self.options.path
        try:
            return getattr(wfdb, function)(str(path.with_suffix("")), **arguments)
        except Exception as error:  # the library raises whatever a broken header leads to
            raise InputError(f"cannot read {path} as a WFDB record: {error}") from error
