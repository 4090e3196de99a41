"""A virtual Polar H10 on bumble's virtual radio link, and the bleak backends that reach it.

The radio has a thread of its own, as a real Bluetooth stack has a process of its own.
"""

# ruff: noqa: E402
import asyncio
import itertools
import struct
import threading
import time

import numpy as np
import pytest

bleak = pytest.importorskip("bleak")
pytest.importorskip("bumble")

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.uuids import normalize_uuid_str
from bumble import att, gatt
from bumble.controller import Controller
from bumble.core import AdvertisingData
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

from vitalfuse.sensors.devices.polar import h10

PMD = "FB005C8{}-02E7-F387-1CAD-8ACD2D8DF0C8"
STARTS = {bytes.fromhex("02000001820001010E00"): 0, bytes.fromhex("02020001C8000101100002010200"): 2}
CLOCK_S = 599_616_000  # where an H10's clock starts
BEAT_S = 0.75
SPEED = 6.0


def ecg_uv(time_s):
    phase_s = time_s % BEAT_S
    return np.round(
        1200 * np.exp(-(((phase_s - 0.2) / 0.014) ** 2)) - 200 * np.exp(-(((phase_s - 0.5) / 0.05) ** 2))
    )


class Radio:
    def __init__(self):
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()
        self.link = LocalLink()
        self.central = self.run(self.device("F0:00:00:00:00:01"))

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(60)

    def ask(self, coroutine):
        """Await something on the radio's thread from bleak's."""
        return asyncio.wrap_future(asyncio.run_coroutine_threadsafe(coroutine, self.loop))

    async def device(self, address):
        controller = Controller(address, link=self.link, public_address=address)
        device = Device(address=Address(address), host=Host(controller, AsyncPipeSink(controller)))
        await device.power_on()
        return device

    def close(self):
        async def cancel():
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

        self.run(cancel())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()


class Strap:
    """`pmd` is "works", "unpaired" (ATT error 5), "hangs up" or a status code to refuse with.

    A start takes effect, and is answered, after `late_s`. Without `answers`, only its data shows that.
    """

    def __init__(
        self, radio, serial="A1B2C3D4", address="F0:00:00:00:00:02", pmd="works", late_s=0, answers=True
    ):
        self.late_s, self.answers = late_s, answers
        self.radio, self.pmd, self.address = radio, pmd, address
        self.streaming = set()
        self._worn = True
        self._tasks = []
        radio.run(self._build(f"Polar H10 {serial}"))

    def take_off(self):
        self._worn = False
        self.radio.run(self._hang_up())

    def put_on(self):
        self._worn = True
        self.radio.run(self._advertise())

    def stop_ecg(self):
        self.radio.run(self._device.indicate_subscribers(self._control, b"\x01\x00"))

    @property
    def connected(self):
        return bool(self._device.connections)

    async def _build(self, name):
        can, access = (
            gatt.Characteristic.Properties,
            gatt.Characteristic.READABLE | gatt.Characteristic.WRITEABLE,
        )
        control = gatt.CharacteristicValue(read=lambda _: b"\x0f\x05", write=self._write)
        self._control = gatt.Characteristic(
            PMD.format(1), can.READ | can.WRITE | can.INDICATE, access, control
        )
        self._data = gatt.Characteristic(PMD.format(2), can.NOTIFY, access, b"")
        self._rate = gatt.Characteristic("2A37", can.NOTIFY, access, b"")
        self._device = await self.radio.device(self.address)
        self._device.add_services(
            [gatt.Service("180D", [self._rate]), gatt.Service(PMD.format(0), [self._control, self._data])]
        )
        self._device.advertising_data = bytes(
            AdvertisingData([(AdvertisingData.COMPLETE_LOCAL_NAME, name.encode())])
        )
        self._device.on(
            "connection", lambda link: link.on("disconnection", lambda _: self._soon(self._advertise()))
        )
        self._soon(self._send())
        await self._advertise()

    def _soon(self, coroutine):
        self._tasks.append(asyncio.create_task(coroutine))

    async def _advertise(self):
        if self._worn:
            await self._device.start_advertising(advertising_interval_min=20, advertising_interval_max=20)

    async def _hang_up(self):
        for connection in list(self._device.connections.values()):
            await connection.disconnect()

    def _write(self, connection, command):
        if self.pmd == "unpaired":
            raise att.ATT_Error(att.ErrorCode.INSUFFICIENT_AUTHENTICATION)
        if self.pmd == "hangs up":
            return self._soon(self._hang_up())
        return self._soon(self._obey(connection, command))

    async def _obey(self, connection, command):
        status = 0
        if command[0] == 3:
            self.streaming.discard(command[1])
        elif self.pmd != "works" or command not in STARTS:
            status = 5 if self.pmd == "works" else self.pmd
        else:
            await asyncio.sleep(self.late_s / SPEED if not self.streaming else 0)
            status = 6 if command[1] in self.streaming else 0
            self.streaming.add(command[1])
        if self.answers or command[0] == 3:
            reply = bytes([0xF0, *command[:2], status, 0])
            await self._device.indicate_subscriber(connection, self._control, reply)

    async def _send(self):
        start_s, beats = time.monotonic(), 0
        for first in itertools.count(0, 65):
            time_s = (first + np.arange(65)) / 130
            await asyncio.sleep(start_s + time_s[-1] / SPEED - time.monotonic())
            stamp_ns = CLOCK_S * 10**9 + round(time_s[-1] * 1e9)
            if 0 in self.streaming:
                samples = b"".join(int(uv).to_bytes(3, "little", signed=True) for uv in ecg_uv(time_s))
                await self._device.notify_subscribers(
                    self._data, struct.pack("<BQB", 0, stamp_ns, 0) + samples
                )
            for back_ns in (375, 250, 125, 0) if 2 in self.streaming else ():
                header = struct.pack("<BQB", 2, stamp_ns - back_ns * 10**6, 1)
                await self._device.notify_subscribers(
                    self._data, header + struct.pack("<3h", -980, 20, 5) * 25
                )
            if first % 130:
                new, beats = int(time_s[-1] / BEAT_S) - beats, int(time_s[-1] / BEAT_S)
                await self._device.notify_subscribers(
                    self._rate, bytes([0x10, 80]) + struct.pack("<H", 768) * new
                )


def scanner_backend(radio):
    class Scanner(BaseBleakScanner):
        def __init__(self, detection_callback, service_uuids, *_, **__):
            super().__init__(detection_callback, service_uuids)

        async def start(self):
            radio.central.on("advertisement", self._seen)
            await radio.ask(radio.central.start_scanning(active=False))

        async def stop(self):
            radio.central.remove_listener("advertisement", self._seen)
            await radio.ask(radio.central.stop_scanning())

        def _seen(self, advertisement):
            name, address = advertisement.data.get(AdvertisingData.COMPLETE_LOCAL_NAME), advertisement.address
            data = AdvertisementData(name, {}, {}, [], None, advertisement.rssi, ())
            self.create_or_update_device(str(address), address.to_string(False), name, address, data)

    return Scanner


def client_backend(radio):
    class Client(BaseBleakClient):
        mtu_size = 232
        is_connected = False

        def __init__(self, device, **options):
            super().__init__(device, **options)
            self._address = device.details

        async def connect(self, pair, **_):
            self._loop = asyncio.get_running_loop()
            await radio.ask(self._connect())

        async def _connect(self):
            self._link = await radio.central.connect(self._address)
            self._link.on("disconnection", self._lost)
            self._peer, self.services = Peer(self._link), BleakGATTServiceCollection()
            await self._peer.request_mtu(self.mtu_size)
            for found in await self._peer.discover_services():
                service = BleakGATTService(
                    found, found.handle, normalize_uuid_str(found.uuid.to_hex_str("-"))
                )
                self.services.add_service(service)
                for it in await found.discover_characteristics():
                    uuid = normalize_uuid_str(it.uuid.to_hex_str("-"))
                    self.services.add_characteristic(
                        BleakGATTCharacteristic(it, it.handle, uuid, [], lambda: 229, service)
                    )
            self.is_connected = True

        def _lost(self, _):
            self.is_connected = False
            self._tell(self._disconnected_callback)

        def _tell(self, callback, *arguments):
            if not self._loop.is_closed():
                self._loop.call_soon_threadsafe(callback, *arguments)

        async def _request(self, method, *arguments):
            if not self.is_connected:
                raise bleak.exc.BleakError("Not connected")
            try:
                await radio.ask(method(*arguments))
            except asyncio.CancelledError:
                if asyncio.current_task().cancelling():
                    raise
                raise bleak.exc.BleakError("Not connected") from None  # how bumble ends a request

        async def disconnect(self):
            if self.is_connected:
                await radio.ask(self._link.disconnect())

        async def write_gatt_char(self, characteristic, data, response):
            await self._request(characteristic.obj.write_value, bytes(data), response)

        async def start_notify(self, characteristic, callback, **_):
            await self._request(
                characteristic.obj.subscribe, lambda data: self._tell(callback, bytearray(data))
            )

        pair = unpair = stop_notify = read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = None

    return Client


@pytest.fixture
def radio(monkeypatch):
    radio = Radio()
    monkeypatch.setattr(
        bleak, "get_platform_scanner_backend_type", lambda: (scanner_backend(radio), "bumble")
    )
    monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (client_backend(radio), "bumble"))
    monkeypatch.setattr(h10, "RIVALS_S", 0.1)
    yield radio
    radio.close()
