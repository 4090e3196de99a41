"""The bytes of the Bluetooth heart-rate service and of Polar's measurement service (PMD).

A packet that cannot be decoded raises `ValueError`.
"""

from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats

HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
PMD_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
PMD_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

START, STOP = 2, 3  # control opcodes
REPLY, STOPPED = 0xF0, 0x01  # the first byte of a control message
SUCCESS, ALREADY = 0, 6
REFUSALS = {3: "not supported", 10: "the Bluetooth MTU is under 232", 12: "wrong state", 13: "charging"}

TYPE_MASK = 0x3F  # of a data packet's first byte
_HEADER = 10  # type, time, frame type


@dataclass(frozen=True)
class PmdStream:
    type: int
    rate_hz: int
    settings: str  # id, count and value of: rate, resolution, range

    @property
    def start(self) -> bytes:
        return bytes([START, self.type]) + bytes.fromhex(self.settings)

    @property
    def stop(self) -> bytes:
        return bytes([STOP, self.type])


MEASUREMENTS = {
    "ecg": PmdStream(0, 130, "00 01 8200  01 01 0e00"),
    "acceleration": PmdStream(2, 200, "00 01 c800  01 01 1000  02 01 0200"),
}


@dataclass(frozen=True)
class HeartRate:
    rate: int
    intervals_ms: tuple[float, ...]  # oldest first
    contact: bool  # True also where the strap cannot tell


@dataclass(frozen=True, eq=False)
class Packet:
    kind: str
    end_s: float  # the last sample's time on the strap's clock
    values: Floats  # ECG in µV, acceleration in g


def heart_rate(packet: bytes) -> HeartRate:
    flags = packet[0] if packet else 0
    wide, touching, can_tell, energy, intervals = (bool(flags >> bit & 1) for bit in range(5))
    rate_end = 2 + wide
    start = rate_end + 2 * energy
    if len(packet) < start:
        raise ValueError("the heart-rate packet is cut short")
    ticks = np.frombuffer(packet[start:] if intervals else b"", "<u2")
    rate = int.from_bytes(packet[1:rate_end], "little")
    return HeartRate(rate, tuple((ticks[ticks > 0] / 1.024).tolist()), touching or not can_tell)


def block(packet: bytes) -> Packet:
    if len(packet) <= _HEADER:
        raise ValueError("the PMD packet has no samples")
    end_s = int.from_bytes(packet[1:9], "little") / 1e9
    match packet[0] & TYPE_MASK, packet[9]:
        case 0, 0:
            triples = np.frombuffer(packet[_HEADER:], np.uint8).reshape(-1, 3)
            # Three bytes at the top of an int32 keep their sign through the shift.
            microvolts = np.pad(triples, ((0, 0), (1, 0))).view("<i4") >> 8
            return Packet("ecg", end_s, microvolts.astype(float))
        case 2, 1:
            return Packet("acceleration", end_s, np.frombuffer(packet[_HEADER:], "<i2").reshape(-1, 3) / 1000)
    raise ValueError("the PMD packet is of an unknown type")
