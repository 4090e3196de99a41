"""What a table's columns mean. How tables are written is under table/."""

import tracemalloc

import numpy as np
import pytest

from tests.sensors.files.written import joined, make, table
from tests.support import recording
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.csv import CsvSensor


@pytest.mark.parametrize(
    ("header", "options", "kind", "row"),
    [
        ("B,G,R", {}, "rgb", [3, 2, 1]),
        ("frame,I,Q", {}, "iq", [2, 3]),
        ("HR [bpm],ECG (mV),rr", {}, "ecg", [2]),
        ("HR [bpm],ECG (mV),rr", {"kind": "heart_rate"}, "heart_rate", [1]),
        ("accX,accY,accZ", {}, "acceleration", [1, 2, 3]),
        (",a,b", {"kind": "iq"}, "iq", [2, 3]),
        ("time,a,b", {"kind": "IQ"}, "iq", [2, 3]),
        ("a, Finger Clip [V] ,c", {"kind": "ppg", "columns": "finger_clip"}, "ppg", [2]),
        ("red 660,ir 940,3", {"kind": "ppg", "columns": "IR 940"}, "ppg", [2]),
        ("a,b,c", {"kind": "iq", "columns": [2, "A"]}, "iq", [3, 1]),
        ("chest [m],quality,body [cm]", {}, "chest", [1000, 30]),
        ("a,b,c", {"kind": "of_a_plugin"}, "of_a_plugin", [1, 2, 3]),
    ],
)
def test_names_choose_the_kind_and_its_columns(tmp_path, header, options, kind, row):
    samples = joined(table(tmp_path, f"{header}\n1,2,3\n1,2,3\n", rate_hz=50, **options))
    assert (samples.kind, samples.values[0].tolist()) == (kind, row)
    assert len(samples.columns) == len(row)


def test_the_second_column_of_a_chest_is_the_body(tmp_path):
    assert joined(table(tmp_path, "800,900\n801,900\n", kind="chest", rate_hz=15)).column("body_mm")[0] == 900


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", {"rate_hz": 9}, "set `kind`"),
        ("ecg,ppg\n1,2\n", {"rate_hz": 9}, "holds ecg and ppg"),
        ("ecg\n1\n2\n", {}, "set `rate_hz` or `time_column`"),
        ("1,2,3\n", {"kind": "iq", "rate_hz": 9}, "needs 2 columns .* has 3.*Choose with `columns`"),
        ("i,q\n1,2\n", {"kind": "rgb", "rate_hz": 9}, "needs 3 columns"),
        ("i,q\n1,x\n2,y\n", {"kind": "iq", "rate_hz": 9}, "'x' in line 2"),
        ("i,q\n1,2\n", {"columns": ["z"], "rate_hz": 9}, "no column 'z'. Its columns are: 0 'i', 1 'q'"),
        ("v,v\n1,2\n", {"columns": ["v"], "rate_hz": 9}, "several columns like 'v'"),
        ("i,q\n1,\n2,\n", {"kind": "ecg", "columns": ["q"], "rate_hz": 9}, "no numbers in column 1"),
    ],
)
def test_an_unclear_table_says_what_it_needs(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        joined(table(tmp_path, text, **options))


@pytest.mark.parametrize("text", ["800\n1000\n\n900\n", "RR\n0.8\n1\n0.9\n", "ibi [s]\n0,8\n1\n0,9\n"])
def test_an_interval_has_the_time_of_the_beat_that_ends_it(tmp_path, text):
    samples = joined(table(tmp_path, text, "rr.txt"))
    np.testing.assert_allclose(samples.time_s, [0.8, 1.8, 2.7])
    np.testing.assert_allclose(samples.column("interval_ms"), [800, 1000, 900])


@pytest.mark.parametrize(
    ("stamps", "beats"),
    [
        ([0, 1, 1, 2, 20, 21], [0, 0.7, 1.4, 2.1, 20, 20.7]),
        ([0.7 * n for n in range(16) if n != 9], [0.7 * n for n in range(16) if n != 9]),
    ],
    ids=["when they arrived", "the beats themselves"],
)
def test_stamped_intervals_keep_their_gaps(tmp_path, stamps, beats):
    samples = joined(table(tmp_path, "time_s,rr\n" + "".join(f"{stamp},700\n" for stamp in stamps)))
    np.testing.assert_allclose(samples.time_s, beats)


def test_a_longer_table_takes_no_more_memory(tmp_path):
    def peak(rows):
        sensor = table(tmp_path, "0.027450982481241226,0.6549019813537598\n" * rows, kind="iq", rate_hz=2000)
        tracemalloc.start()
        count, (_, most) = sum(map(len, sensor.read())), tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert count == rows
        assert sensor.duration_s() == pytest.approx(rows / 2000, rel=0.01)
        return most

    assert peak(200_000) < 1.2 * peak(20_000)


@pytest.mark.parametrize(
    ("name", "options", "kind", "rows", "first", "end_s"),
    [
        ("formats/sensor-logger-ACC.txt", {}, "acceleration", 6299, -777, 121.8),
        ("formats/sensor-logger-HR.txt", {}, "heart_rate", 159, 66, 158.0),
        ("formats/sensor-logger-PPG.txt", {}, "ppg", 6599, 261545, 120.5),
        ("formats/sensor-logger-PPI.txt", {}, "ibi", 109, 1117, 127.3),
        ("formats/polar-h10-ecg-with-rr.csv", {}, "ecg", 15600, -0.098, 119.8),
        ("formats/polar-h10-ecg-with-rr.csv", {"kind": "ibi"}, "ibi", 170, 421, 118.1),
        ("formats/intervals-ms.txt", {}, "ibi", 910, 1114, 963.4),
        ("formats/ubfc-ground_truth.txt", {}, "ppg", 2023, 0.85641211, 67.7),
        ("formats/belt-export.csv", {"columns": [4]}, "respiration", 708, 12.58167267, 70.7),
        ("formats/ble-heart-rate-packets.csv", {"rate_hz": 1}, "heart_rate", 7, 59, 6),
        ("oximetry/100001-rgb.csv", {"rate_hz": 30}, "rgb", 32727, 40.052, 1090.9),
        ("oximetry/100001-reference.csv", {"kind": "rate", "columns": "spo2 1"}, "rate", 1090, 97.4, 1089),
    ],
)
def test_real_exports_open(name, options, kind, rows, first, end_s):
    samples = joined(make(CsvSensor, recording(name), **options))
    assert (samples.kind, len(samples)) == (kind, rows)
    assert samples.values[0, 0] == pytest.approx(first)
    assert samples.time_s[-1] == pytest.approx(end_s, abs=0.06)
