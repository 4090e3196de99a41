import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalfuse.sensors.devices.lines import MAX_LINE, LineDecoder


def decoder(kind="iq", counter=False, columns=None):
    made = LineDecoder(kind, counter=counter, columns=columns, max_gap=20_000)
    made.feed(b"\n")
    return made


def counted(*counts):
    it = decoder("ecg", counter=True)
    rows = it.feed(b"".join(b"%d,7\n" % count for count in counts))
    return [index for index, _ in rows], it.lost


@pytest.mark.parametrize(
    "line",
    [b"12,-3.5\n", b"12, -3.5\r\n", b"12;-3.5\r", b"12\t-3.5\n", b" 12  -35e-1 \n", b"I:12,Q: -3.5,\n"],
)
def test_lines_are_read_as_sketches_print_them(line):
    assert decoder().feed(b"# booting\n\n" + line) == [(0, [12, -3.5])]


def test_the_line_that_opening_the_port_cut_is_not_a_sample():
    fresh = LineDecoder("iq", counter=False, columns=None, max_gap=1)
    assert fresh.feed(b"2,498\n512,499\n") == [(0, [512, 499])]


@pytest.mark.parametrize(
    "bad", [b"1", b"1,2,3", b"1,\xff2", b"1,,2", b"nan,2", b"1e99,2", b"1_0,2", b"9" * 999]
)
def test_a_garbled_line_is_counted_and_leaves_a_gap(bad):
    it = decoder()
    assert it.feed(b"Radar v1\n1,2\n" + bad + b"\n3,4\n") == [(0, [1, 2]), (2, [3, 4])]
    assert it.lost == 1


def test_columns_pick_fields_from_longer_lines():
    assert decoder(columns=(2, 1)).feed(b"1,2,3,4\n") == [(0, [3, 2])]


def test_a_lead_that_is_off_is_a_missing_value_and_not_a_loss():
    it = decoder("ecg")
    rows = it.feed(b"5\n!\n6\n")
    assert [index for index, _ in rows] == [0, 1, 2]
    assert math.isnan(rows[1][1][0])
    assert it.lost == 0


@pytest.mark.parametrize(
    ("counts", "indices", "lost"),
    [
        pytest.param((7, 8, 12, 13), [0, 1, 5, 6], 3, id="loss"),
        pytest.param((254, 255, 0, 1), [0, 1, 2, 3], 0, id="8-bit overflow"),
        pytest.param((65533, 65534, 1, 2), [0, 1, 4, 5], 2, id="loss across an overflow"),
        pytest.param((32766, 32767, -32768, -32767), [0, 1, 2, 3], 0, id="signed overflow"),
        pytest.param((998, 999, 0, 1), [0, 1, 2, 3], 0, id="modulo 1000"),
        pytest.param((5000, 5001, 0, 1), [0, 1, 2, 3], 0, id="restart"),
        pytest.param((100, 101, 1020, 103, 104), [0, 1, 3, 4], 1, id="garbled counter"),
        pytest.param((100, 101, 101, 102), [0, 1, 2], 0, id="repeated line"),
    ],
)
def test_a_counter_reveals_losses_and_invents_none(counts, indices, lost):
    assert counted(*counts) == (indices, lost)


PIECES = st.lists(
    st.binary(max_size=8) | st.sampled_from([b"\n", b",", b"1", b"2", b"-", b"!", b"1,2,3\n", b"2,2,3\n"])
)


@given(PIECES, st.booleans())
def test_any_bytes_give_rising_samples_however_they_are_split(pieces, counter):
    split, whole = decoder(counter=counter), decoder(counter=counter)
    rows = [row for piece in pieces for row in split.feed(piece)]
    assert repr(rows) == repr(whole.feed(b"".join(pieces)))
    indices = [index for index, _ in rows]
    assert indices == sorted(set(indices))
    assert all(len(values) == 2 and not any(map(math.isinf, values)) for _, values in rows)


def test_an_endless_line_is_not_kept():
    it = decoder()
    for _ in range(100):
        it.feed(b"1" * 10_000)
    assert len(it.rejected) <= MAX_LINE + 1
    assert it.feed(b",2\n3,4\n") == [(0, [3, 4])]
