"""The Polar H10 chest strap, over Bluetooth LE."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, contextmanager
from typing import Any, Literal

from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.core.options import SensorOptions
from vitalfuse.sensors.devices.common import POLL_S, Label, device_errors
from vitalfuse.sensors.devices.polar import packets
from vitalfuse.sensors.devices.polar.pmd import REPLY_S, Pmd
from vitalfuse.sensors.devices.polar.timing import PacketTiming

log = logging.getLogger(__name__)

NAME = "Polar H10"
SCAN_S = 10.0
RIVALS_S = 2.0  # how long to listen for other straps: a few of their advertisements
MAX_FAILED_STARTS = 2  # some firmware drops the link whenever ECG is asked for


class PolarOptions(SensorOptions):
    address: Label | None = None  # or the ID printed on the sensor; left out: the only H10 in range
    streams: tuple[Literal["ecg", "ibi", "acceleration", "heart_rate"], ...] = Field(
        default=("ecg", "ibi", "acceleration"), min_length=1
    )
    pair: bool = False


class PolarSensor(Sensor):
    """A Polar H10 chest strap: ECG, beat intervals and acceleration."""

    Options = PolarOptions
    options: PolarOptions
    live = True
    late_s = REPLY_S

    def __init__(self, options: PolarOptions) -> None:
        super().__init__(options)
        self._address = options.address  # once connected: that strap, and never someone else's
        self._failed_starts = 0

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.options.streams))

    def read(self) -> Iterator[Samples | None]:
        bleak = require("bleak", extra("polar"))
        timing, lost_before = PacketTiming(self.kinds), self.dropped
        inbox: list[Samples] = []
        # bleak's event loop runs in this thread, a poll at a time. Closing it cancels the session.
        with asyncio.Runner() as runner, device_errors(NAME, "Wear the strap, and keep it in range"):
            session = runner.get_loop().create_task(self._session(bleak, timing, inbox.extend))
            try:
                while not session.done():
                    runner.get_loop().run_until_complete(asyncio.wait([session], timeout=POLL_S))
                    self.dropped = lost_before + timing.lost
                    ready, inbox[:] = inbox.copy(), []
                    yield from ready
                    yield None
                session.result()
            finally:
                session.cancel()  # first and alone: stopping the streams needs bleak's other tasks
                runner.get_loop().run_until_complete(asyncio.gather(session, return_exceptions=True))

    @classmethod
    def discover(cls) -> list[str]:
        bleak = require("bleak", extra("polar"))
        with _bluetooth_errors(bleak):
            devices = asyncio.run(bleak.BleakScanner.discover(RIVALS_S))
        return [f"address: '{device.address}'  # {device.name}" for device in devices if _is_h10(device)]

    async def _session(
        self, bleak: Any, timing: PacketTiming, deliver: Callable[[list[Samples]], None]
    ) -> None:
        with _bluetooth_errors(bleak):
            device = await self._find(bleak)
        ended = asyncio.Event()

        def on_measurement(_: Any, packet: bytearray) -> None:
            deliver(timing.measurement(bytes(packet), time.monotonic()))

        def on_heart_rate(_: Any, packet: bytearray) -> None:
            deliver(timing.heart_rate(bytes(packet), time.monotonic()))

        client = bleak.BleakClient(device, lambda _: ended.set(), pair=self.options.pair)
        async with client, AsyncExitStack() as streams:
            self._address = device.address
            await client.start_notify(packets.HEART_RATE, on_heart_rate)  # first: the rest may take long
            wanted = [kind for kind in self.kinds if kind in packets.MEASUREMENTS]
            if wanted and self._failed_starts < MAX_FAILED_STARTS:
                pmd = Pmd(client, ended.set)
                streams.push_async_callback(pmd.stop)
                try:
                    await pmd.start(wanted, on_measurement)
                    self._failed_starts = 0
                except Exception as error:  # each system's Bluetooth stack has errors of its own
                    self._fall_back([kind for kind in wanted if kind not in pmd.started], error, client)
            await ended.wait()
            raise ConnectionError("it stopped a stream" if client.is_connected else "disconnected")

    def _fall_back(self, missing: list[str], error: Exception, client: Any) -> None:
        """Go on without some measurements, now if the link still stands and else after a second try."""
        self._failed_starts += not client.is_connected
        if not client.is_connected and self._failed_starts < MAX_FAILED_STARTS:
            raise ConnectionError("disconnected") from error
        cause = str(error) or "no reply"
        message = (
            f"the strap gives no {' or '.join(missing)} ({cause}). Close other apps, or try `pair: true`"
        )
        if len(missing) == len(self.kinds):
            self._failed_starts = 0
            raise DeviceError(message) from error
        log.warning("%s. Going on with %s", message, " and ".join(k for k in self.kinds if k not in missing))

    async def _find(self, bleak: Any) -> Any:
        async with bleak.BleakScanner() as scanner:
            started_s = time.monotonic()
            while (waited_s := time.monotonic() - started_s) < SCAN_S:
                await asyncio.sleep(POLL_S)
                found = [device for device in scanner.discovered_devices if self._is_wanted(device)]
                if len(found) > 1 and not self._address:
                    names = ", ".join(f"{device.name} at {device.address}" for device in found)
                    raise InputError(f"several straps are in range. Set `address` to one of: {names}")
                if found and (self._address or waited_s > RIVALS_S):
                    return found[0]
        remedy = "Wet the electrodes, put it on, and close other apps that use it"
        raise DeviceError(f"found no {f'strap at {self._address}' if self._address else NAME}. {remedy}")

    def _is_wanted(self, device: Any) -> bool:
        if not self._address:
            return _is_h10(device)
        return self._address.upper() in (device.address.upper(), (device.name or "").upper().split(" ")[-1])


def _is_h10(device: Any) -> bool:
    return bool(device.name and device.name.startswith(NAME))


@contextmanager
def _bluetooth_errors(bleak: Any) -> Iterator[None]:
    try:
        yield
    except bleak.exc.BleakBluetoothNotAvailableError as error:
        if error.reason.name.startswith("DENIED"):
            remedy = "Allow it for this terminal in the system's privacy settings"
            raise InputError(f"no permission to use Bluetooth. {remedy}") from error
        raise DeviceError(
            "Bluetooth is off or absent. Switch it on, or plug in a Bluetooth LE adapter"
        ) from error
    except (OSError, bleak.exc.BleakDBusError) as error:
        remedy = "On Linux, run: sudo apt install bluez && sudo systemctl start bluetooth"
        raise DeviceError(f"cannot reach the Bluetooth service ({error}). {remedy}") from error
