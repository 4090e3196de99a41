"""The control point of Polar's measurement service (PMD)."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vitalfuse.sensors.devices.common import POLL_S
from vitalfuse.sensors.devices.polar import packets

REPLY_S = 40.0  # users report that a strap often takes 25–30 s to start its ECG
STOP_S = 1.0


class Pmd:
    """Starts and stops the strap's measurements. One left running drains the battery."""

    def __init__(self, client: Any, on_stopped: Callable[[], None]) -> None:
        self.started: list[str] = []
        self._asked: list[str] = []
        self._client = client
        self._on_stopped = on_stopped
        self._statuses: dict[bytes, int] = {}  # by the opcode and measurement that they answer

    async def start(self, kinds: list[str], receiver: Callable[[Any, bytearray], None]) -> None:
        def on_data(sender: Any, packet: bytearray) -> None:
            if packet:  # data is as good as a reply, which may come later or never
                self._statuses[bytes([packets.START, packet[0] & packets.TYPE_MASK])] = packets.SUCCESS
            receiver(sender, packet)

        await self._client.start_notify(packets.PMD_CONTROL, self._control)
        await self._client.start_notify(packets.PMD_DATA, on_data)
        for kind in kinds:
            self._asked.append(kind)
            await self._command(packets.MEASUREMENTS[kind].start, REPLY_S)
            self.started.append(kind)

    async def stop(self) -> None:
        for kind in self._asked if self._client.is_connected else ():
            with suppress(Exception):
                await self._command(packets.MEASUREMENTS[kind].stop, STOP_S)

    async def _command(self, command: bytes, timeout_s: float) -> None:
        async with asyncio.timeout(timeout_s):
            await self._client.write_gatt_char(packets.PMD_CONTROL, command, response=True)
            while (status := self._statuses.pop(command[:2], None)) is None:
                if not self._client.is_connected:
                    raise ConnectionError("it disconnects")
                await asyncio.sleep(POLL_S)
        if status not in (packets.SUCCESS, packets.ALREADY):
            raise ConnectionRefusedError(packets.REFUSALS.get(status, f"status {status}"))

    def _control(self, _: Any, message: bytearray) -> None:
        if len(message) > 3 and message[0] == packets.REPLY:
            self._statuses[bytes(message[1:3])] = message[3]
        elif message and message[0] == packets.STOPPED:
            self._on_stopped()
