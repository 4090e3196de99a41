"""Packets of 73 ECG samples as a strap sends them, with the faults that its users report."""

import struct

import numpy as np
import pytest

from tests.sensors.devices.rigs import stream
from vitalfuse.sensors.devices.polar.timing import PacketTiming

SIZE, RATE_HZ = 73, 128.3
SPAN_S = SIZE / RATE_HZ
ALL = range(100)


def receive(numbers, error_s=lambda number: 0.0):
    """Each sample's value is its number. Returns how far its time is off, the numbers, and the count lost."""
    timing, chunks, now_s = PacketTiming(["ecg"]), [], 0.0
    for number, delay_s in zip(numbers, np.random.default_rng(0).exponential(0.05, 200), strict=False):
        samples = b"".join((number * SIZE + n).to_bytes(3, "little") for n in range(SIZE))
        stamp_ns = round(1e9 * (6e8 + number * SPAN_S + error_s(number)))
        now_s = max(now_s, number * SPAN_S + delay_s)
        chunks += timing.measurement(struct.pack("<BQB", 0, stamp_ns, 0) + samples, now_s)
    time_s, values = stream(chunks, "ecg")
    off_s = (time_s - values[:, 0] / RATE_HZ)[5 * SIZE :]  # by then the rate is known
    return np.ptp(off_s), (values[::SIZE, 0] // SIZE).tolist(), timing.lost


def intact(numbers, lost=0):
    return pytest.approx(0, abs=1e-3), list(numbers), lost * SIZE


@pytest.mark.parametrize("by_s", [-0.1, 0.1, -0.02, -SPAN_S, SPAN_S, 7.0, -1e6])
@pytest.mark.parametrize("which", [0, 1, 5])
def test_wrong_stamps_move_no_sample(by_s, which):
    first = 10 if abs(by_s) == SPAN_S else 0  # among the very first, that looks like a loss
    assert receive(ALL, lambda n: by_s * (n % 10 == which and n >= first)) == intact(ALL)


def test_swapped_packets_are_put_back_in_order():
    assert receive([n + {4: 1, 5: -1}.get(n % 10, 0) for n in ALL]) == intact(ALL)


@pytest.mark.parametrize("by_s", [-3e7, -2.0, -0.05, 0.3, 1.0, 10 * SPAN_S, 25.0, 3600.0])
def test_a_jump_of_the_clock_is_no_loss(by_s):
    assert receive(ALL, lambda n: by_s * (n > 40)) == intact(ALL)


@pytest.mark.parametrize("gone", [[40], [40, 41], [40, 42], range(40, 43), range(40, 70)])
def test_lost_packets_leave_their_gap_and_are_counted(gone):
    kept = [n for n in ALL if n not in gone]
    assert receive(kept) == intact(kept, len(gone))


@pytest.mark.parametrize("wrong", [39, 41])
def test_a_wrong_stamp_beside_a_loss_keeps_its_side_of_the_gap(wrong):
    kept = [n for n in ALL if n != 40]
    assert receive(kept, lambda n: -0.1 * (n == wrong)) == intact(kept, 1)


def test_a_repeated_packet_is_left_out():
    assert receive([*range(41), *range(40, 100)]) == intact(ALL)
