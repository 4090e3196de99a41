"""A Lab Streaming Layer stream as a sensor."""

import time
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import COLUMNS, Samples
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.core.options import SensorOptions
from vitalfuse.sensors.devices.common import (
    POLL_S,
    Kind,
    Label,
    Positions,
    check_columns,
    device_errors,
    ended_by,
)

SEARCH_S = 5.0
RIVALS_S = 1.0  # the time in which every outlet on a network answers
BUFFER_S = 10
MAX_CHUNK = 4096
LOST_AFTER_S = 0.25  # senders stamp in bursts, so shorter gaps say nothing of losses


class LslOptions(SensorOptions):
    kind: Kind
    name: Label | None = None
    stream_type: Label | None = None  # such as ECG
    columns: Positions | None = None  # 0-based channels; left out: all
    dejitter: bool = False  # even out the times, for a sender that stamps samples as it gets them


class LslSensor(Sensor):
    """A Lab Streaming Layer stream from the network."""

    Options = LslOptions
    options: LslOptions
    live = True
    searches_network = True

    def __init__(self, options: LslOptions) -> None:
        super().__init__(options)
        check_columns(options.kind, options.columns)
        if not (options.name or options.stream_type):
            raise InputError(
                "give the stream's `name` or `stream_type`; `vitalfuse list --network` shows them"
            )

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self.options.kind,)

    def read(self) -> Iterator[Samples | None]:
        pylsl = load_pylsl()
        with device_errors("LSL", "Start the sender again"):
            info = yield from self._find(pylsl)
            channels = self._channels(pylsl, info)
            flags = pylsl.proc_dejitter if self.options.dejitter else pylsl.proc_none
            inlet = pylsl.StreamInlet(info, BUFFER_S, recover=False, processing_flags=flags)
            last_s = -np.inf
            with ended_by(inlet.close_stream):
                inlet.open_stream(SEARCH_S)
                while True:
                    rows, stamps = inlet.pull_chunk(POLL_S, MAX_CHUNK)
                    if not stamps:
                        yield None
                        continue
                    samples = Samples(self.options.kind, np.array(stamps), np.array(rows, float)[:, channels])
                    yield self._cleaned(samples, last_s, info.nominal_srate())
                    last_s = stamps[-1]

    @classmethod
    def discover(cls) -> list[str]:
        return [
            f"name: {info.name()!r}  # {info.type()}, {info.channel_count()} × {info.nominal_srate():g} Hz"
            for info in load_pylsl().resolve_streams(RIVALS_S)
        ]

    def _find(self, pylsl: Any) -> Generator[None, None, Any]:
        # Names are compared here: in LSL's own query a quote would be syntax.
        name, stream_type = self.options.name, self.options.stream_type
        resolver, started_s = pylsl.ContinuousResolver(), time.monotonic()
        while (waited_s := time.monotonic() - started_s) < SEARCH_S:
            found = [
                s for s in resolver.results() if name in (None, s.name()) and stream_type in (None, s.type())
            ]
            if len(found) > 1:
                names = ", ".join(sorted(f"{info.name()!r} on {info.hostname()}" for info in found))
                raise DeviceError(f"several LSL streams match: {names}. Set `name`, or stop the others")
            if found and waited_s > RIVALS_S:
                return found[0]
            time.sleep(POLL_S)
            yield None
        remedy = "Start the sender; `vitalfuse list --network` shows the streams"
        raise DeviceError(f"found no LSL stream {name or stream_type!r}. {remedy}")

    def _channels(self, pylsl: Any, info: Any) -> list[int]:
        count, names = info.channel_count(), COLUMNS[self.options.kind]
        if info.channel_format() == pylsl.cf_string:
            raise InputError(f"the LSL stream {info.name()!r} carries text, not numbers")
        channels = list(self.options.columns or range(count))
        if len(channels) != len(names) or max(channels) >= count:
            remedy = f"Set `columns` to the 0-based position of {', '.join(names)}"
            raise InputError(f"the LSL stream {info.name()!r} has {count} channels. {remedy}")
        return channels

    def _cleaned(self, samples: Samples, last_s: float, rate_hz: float) -> Samples:
        """Count the losses, and keep the times rising."""
        time_s = samples.time_s
        if rate_hz:
            steps_s = np.diff(time_s, prepend=last_s)
            gaps_s = steps_s[np.isfinite(steps_s) & (steps_s > LOST_AFTER_S + 1 / rate_hz)]
            self.dropped += int(np.round(gaps_s * rate_hz - 1).sum())
        samples.values[np.isinf(samples.values)] = np.nan
        rising = np.isfinite(time_s) & (time_s > np.fmax.accumulate(np.r_[-np.inf, time_s[:-1]]))
        self.dropped += int((~rising).sum())
        return samples.rows(rising)


def load_pylsl() -> Any:
    try:
        return require("pylsl", extra("lsl"))
    except RuntimeError as error:  # its wheel has no liblsl for this system
        raise InputError("pylsl found no liblsl. Install that, and set PYLSL_LIB to its path") from error
