import csv
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sensors.devices.rigs import stream
from tests.support import measure, recording, values
from vitalfuse.core.data import Samples
from vitalfuse.sensors.devices.polar import packets
from vitalfuse.sensors.devices.polar.timing import PacketTiming

KINDS = ("ecg", "ibi", "acceleration", "heart_rate")


def real_ecg_packets():
    return [bytes.fromhex(line) for line in recording("formats/polar-h10-pmd-ecg.hex").read_text().split()]


def beats_packet(*ticks, flags=0x10):
    return struct.pack(f"<BB{len(ticks)}H", flags, 60, *ticks)


def test_real_heart_rate_packets_decode():
    rows = list(csv.DictReader(recording("formats/ble-heart-rate-packets.csv").read_text().splitlines()))
    for row in rows:
        reading = packets.heart_rate(bytes.fromhex(row["hex"]))
        assert (reading.rate, reading.contact) == (int(row["hr_bpm"]), True)
        assert reading.intervals_ms == pytest.approx(
            [int(t) * 1000 / 1024 for t in row["rr_1024ths"].split()]
        )
    assert rows


def test_real_ecg_packets_give_an_even_ecg_with_a_heart_rate():
    timing = PacketTiming(KINDS)
    time_s, microvolts = stream(
        [s for n, packet in enumerate(real_ecg_packets()) for s in timing.measurement(packet, n * 73 / 130)],
        "ecg",
    )
    assert microvolts[:3, 0].tolist() == [-166, -155, -127]
    assert 1 / np.diff(time_s).mean() == pytest.approx(130.04, abs=0.01)
    assert np.diff(time_s) == pytest.approx(1 / 130, rel=0.02)
    assert timing.lost == 0
    rates = values(measure(Samples("ecg", time_s - time_s[0], microvolts).between(0, 20), "ecg"))[10:]
    assert ((rates > 40) & (rates < 120)).all()


def test_a_wide_rate_and_an_energy_field_move_the_intervals():
    assert packets.heart_rate(bytes.fromhex("19 2c01 ffff 0002")) == packets.HeartRate(300, (500.0,), True)


def test_acceleration_is_in_g():
    block = packets.block(struct.pack("<BQB6h", 2, 10**9, 1, -1000, 0, 250, 1, 2, 3))
    assert (block.kind, block.end_s, block.values[0].tolist()) == ("acceleration", 1.0, [-1, 0, 0.25])


def test_beats_chain_through_jitter_and_start_anew_after_a_silence():
    timing = PacketTiming(["ibi"])
    arrivals = [(10.0, [1024]), (11.4, [512, 512]), (12.1, [1024]), (30.0, [1024])]
    chunks = [s for now_s, ticks in arrivals for s in timing.heart_rate(beats_packet(*ticks), now_s)]
    assert stream(chunks, "ibi")[0] == pytest.approx([10, 10.5, 11, 12, 30])


def test_a_strap_without_skin_contact_gives_no_values():
    (rate,) = PacketTiming(KINDS).heart_rate(beats_packet(1024, flags=0x14), 1.0)
    assert (rate.kind, rate.missing) == ("heart_rate", "no contact")
    assert np.isnan(rate.values).all()


def test_packets_that_cannot_be_decoded_are_counted():
    timing = PacketTiming(KINDS)
    assert (
        timing.measurement(bytes(10), 0) + timing.measurement(bytes(12), 0) + timing.heart_rate(b"", 0) == []
    )
    assert timing.lost == 3


HEADERS = st.builds(
    struct.Struct("<BQB").pack, st.sampled_from([0, 2]), st.integers(0, 2**64 - 1), st.integers(0, 1)
)


@given(st.lists(st.binary(max_size=30) | st.builds(bytes.__add__, HEADERS, st.binary(max_size=18))))
def test_any_packets_give_whole_samples_in_order(received):
    timing = PacketTiming(KINDS)
    for now_s, packet in enumerate(received):
        for samples in timing.measurement(packet, now_s) + timing.heart_rate(packet, now_s):
            assert samples.values.shape == (len(samples), len(samples.columns))
            assert np.isfinite(samples.time_s).all()
            assert (np.diff(samples.time_s) >= 0).all()
