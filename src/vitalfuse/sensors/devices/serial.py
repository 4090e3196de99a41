"""Boards that print one sample a line on a serial port."""

import errno
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import COLUMNS, Samples
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.core.options import SensorOptions
from vitalfuse.sensors.devices.common import POLL_S, Kind, Positions, check_columns
from vitalfuse.sensors.devices.lines import LineDecoder

READ_BYTES = 1 << 16
BANNER_S = 3.0  # how long a board may keep printing other things while it boots
MAX_GAP_S = 10.0  # the longest loss that a sample counter is believed about


class SerialOptions(SensorOptions):
    port: str = Field(min_length=1)
    kind: Kind
    rate_hz: float = Field(gt=0, le=50_000)
    baud: int = Field(default=921_600, gt=0, le=20_000_000)
    counter: bool = False  # each line starts with a sample counter
    columns: Positions | None = None  # 0-based fields of a line; left out: all, after the counter


class SerialSensor(Sensor):
    """A radar, ECG or other board that prints one sample a line."""

    Options = SerialOptions
    options: SerialOptions
    live = True

    def __init__(self, options: SerialOptions) -> None:
        super().__init__(options)
        check_columns(options.kind, options.columns)
        if options.counter and 0 in (options.columns or ()):
            raise InputError("`columns` cannot hold 0, which is the counter's place")

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self.options.kind,)

    def read(self) -> Iterator[Samples | None]:
        options, lost_before = self.options, self.dropped
        max_gap = round(MAX_GAP_S * options.rate_hz)
        decoder = LineDecoder(options.kind, counter=options.counter, columns=options.columns, max_gap=max_gap)
        junk_s = 0.0
        with self._open() as port:
            if hasattr(port, "set_buffer_size"):
                port.set_buffer_size(READ_BYTES)  # the 4 kB of Windows hold 0.15 s of a radar
            while True:
                try:
                    data = port.read(READ_BYTES)
                except OSError as error:
                    raise DeviceError(f"lost {options.port}. Check the cable") from error
                rows = decoder.feed(data)
                self.dropped = lost_before + decoder.lost
                if rows:
                    junk_s = 0.0
                    indices, values = zip(*rows, strict=True)
                    time_s = np.array(indices) / options.rate_hz
                    yield Samples(options.kind, time_s, np.array(values), missing="lead off")
                    continue
                if data and decoder.rejected:
                    junk_s += POLL_S
                    if junk_s > BANNER_S:
                        raise InputError(self._not_samples(decoder.rejected))
                    decoder.rejected = b""
                yield None

    @classmethod
    def discover(cls) -> list[str]:
        ports = require("serial.tools.list_ports", extra("serial")).comports()
        # Every PC claims to have ports that nothing is wired to; those have no hardware ID.
        return [f"port: {port.device}  # {port.description}" for port in sorted(ports) if port.hwid != "n/a"]

    def _open(self) -> Any:
        serial, name = require("serial", extra("serial")), self.options.port
        if not hasattr(serial, "Serial"):
            raise InputError("the package `serial` hides pyserial. Uninstall both, then install pyserial")
        try:
            return serial.Serial(name, self.options.baud, timeout=POLL_S, exclusive=True)
        except ValueError as error:
            raise InputError(f"{name} cannot run at {self.options.baud} baud: {error}") from error
        except OSError as error:
            # Windows gives no error number, and refuses access to a port that is in use.
            if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
                raise DeviceError(f"{name} is in use. Close the serial monitor or other program") from error
            if error.errno == errno.EACCES:
                remedy = "Run `sudo usermod -aG dialout $USER` (uucp on Arch), then log in again"
                raise InputError(f"no permission to open {name}. {remedy}") from error
            if error.errno is None and os.name == "posix":
                raise InputError(f"{name} is not a serial port. For a file, use `type: csv`") from error
            raise DeviceError(f"cannot open {name}. Plug it in; `vitalfuse list` shows the ports") from error

    def _not_samples(self, line: bytes) -> str:
        options = self.options
        if not line.isascii() or not line.decode().expandtabs().isprintable():
            return f"{options.port} sends no text at {options.baud} baud. Set `baud` to the board's"
        fields = ["counter"] * options.counter + list(COLUMNS[options.kind])
        expected = f"numbers in the columns {list(options.columns)}" if options.columns else ",".join(fields)
        remedy = "Check `kind`, `counter` (it must rise by 1 a line) and `columns`"
        return f"{options.port} sends lines such as {line.decode()[:60]!r}, not {expected}. {remedy}"
