"""Names are checked against values, and every guess is reported."""

import numpy as np
import pytest

from tests.sensors.files.written import joined, table
from vitalfuse.core.errors import InputError

TIME_S = np.arange(1500) / 100
PULSE = np.sin(2 * np.pi * 1.2 * TIME_S)


def text(header, *columns):
    return header + "".join(",".join(f"{v:.6g}" for v in row) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (500 + 200 * PULSE, "ppg"),
        (120 + 60 * PULSE, "ppg"),
        (100 + 6 * PULSE, "ppg"),
        (PULSE, "ppg"),
        (70 + 8 * np.sin(2 * np.pi * 0.25 * TIME_S), "heart_rate"),
        (np.repeat([0, 0, 70, 74, 69, 255, 72, 75, 0, 71, 70, 68, 70, 73, 71], 100), "heart_rate"),
    ],
)
def test_a_heart_rate_does_not_swing_like_a_wave(tmp_path, caplog, values, kind):
    assert joined(table(tmp_path, text("time_s,hr\n", TIME_S, values))).kind == kind
    assert ("swings like a wave" in caplog.text) == (kind == "ppg")


def test_a_breathing_rate_is_not_taken_for_intervals(tmp_path):
    with pytest.raises(InputError, match="near 15, which are no beat intervals"):
        table(tmp_path, text("time_s,RR\n", 100 * TIME_S, 15 + PULSE.round()))


@pytest.mark.parametrize(
    ("content", "options", "kind", "note"),
    [
        (text("t,R,G,B\n", TIME_S, 230 + PULSE, 0 * PULSE, 1 + PULSE), {}, "ppg", "finger on a lens"),
        (text("", 1000 * TIME_S, PULSE), {"kind": "ppg"}, "ppg", "column 0 rises steadily"),
        (text("timer,hr\n", 1000 * TIME_S, 500 + 99 * PULSE), {}, "ppg", "Taken as ms"),
        (text("t,a\n", TIME_S, PULSE), {"name": "ecg 3.csv"}, "ecg", "going by the file's name"),
        (text("t,IR\n", TIME_S, PULSE), {}, "ppg", "going by a column's name"),
        (text("Takt: 100 Hz\nppg\n", PULSE), {}, "ppg", "'Takt: 100 Hz' is taken for the sample rate"),
        (text("t,MCL1,Resp\n", TIME_S, PULSE, PULSE), {}, "ecg", "and not 2 'Resp' (respiration)"),
        (text("t,ppg 1,ppg 2\n", TIME_S, PULSE, PULSE), {}, "ppg", "and not 2 'ppg 2' (ppg)"),
        (text("fs: 50\nt,ppg\n", TIME_S, PULSE), {}, "ppg", "states 50 Hz, but column 0 't' gives 100 Hz"),
        (text("t_s,ppg\n", TIME_S / 2, PULSE), {"rate_hz": 100}, "ppg", "itself gives 200 Hz"),
        (text("host time,time,ppg\n", TIME_S.round(), TIME_S, PULSE), {}, "ppg", "column 1 is used"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_a_guess_is_reported_with_the_first_samples(tmp_path, caplog, content, options, kind, note):
    samples = next(table(tmp_path, content, **options).read())
    assert (samples.kind, samples.time_s[100]) == (kind, pytest.approx(1))
    assert note in caplog.text


@pytest.mark.parametrize(("step", "kept"), [(1, False), (0.8, True)])
def test_intervals_go_by_a_clock_that_was_left_out_but_not_by_a_count(tmp_path, step, kept):
    clock = np.arange(60) * step + 30 * (np.arange(60) >= 50)
    samples = joined(table(tmp_path, text("at,rr\n", clock, np.full(60, 800))))
    assert (np.diff(samples.time_s).max() > 30) == kept


@pytest.mark.parametrize("first", ["0.0,5l2", "0.0x,512", "0.0,ERR"])
def test_a_damaged_first_row_is_no_title(tmp_path, first):
    with pytest.raises(InputError, match=r"line 1: .* is not a number"):
        joined(table(tmp_path, text(f"{first}\n", TIME_S, PULSE), kind="ppg", time_column=0))
