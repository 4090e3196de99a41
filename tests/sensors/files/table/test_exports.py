"""Makers' layouts, written from their documentation, and preambles in general."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.sensors.files.written import joined, table
from vitalfuse.core.errors import InputError

WAVE = np.round(300 * np.sin(np.arange(600) / 9) + 0.25, 2)
START_S = datetime(2024, 1, 15, 10, tzinfo=UTC).timestamp()


def rows(form, step=0.0):
    """`t` is the time, `n` the row's number, and `arrived` a Unix time that comes in bursts."""
    return "".join(
        form.format(v=v, n=n, t=n * step, seq=n % 16, arrived=START_S + n // 50 * 0.2 + 0.195 + n % 50 * 2e-5)
        + "\n"
        for n, v in enumerate(WAVE)
    )


def opensignals(*devices):
    about = {"date": "2024-1-15", "time": "10:0:0.0", "sync interval": 2, "sampling rate": 100}
    header = {
        f"00:07:80:00:00:0{n}": about
        | {"sensor": s, "label": ["A1", "A2"], "column": ["nSeq", "DI", "A1", "A2"]}
        for n, s in enumerate(devices)
    }
    return f"# OpenSignals Text File Format. Version 1\n# {json.dumps(header)}\n# EndOfHeader\n"


WATCH = 'Name,\nDate of Birth,"Jan 1, 1980"\nRecorded Date,2024-01-15 11:00:00 +0100\nSoftware Version,1.90\n'
WATCH += 'Device,"Watch6,2"\nSample Rate,512 hertz\n\n\nLead,Lead I\nUnit,µV\n\n'
UHR = 'Name,\nMessrate,"511,5 Hertz"\n\n\nAbleitung,Ableitung I\nEinheit,µV\n\n'
BIOPAC = "rec.acq\nRecording on: 2024-01-15 10:00:00.000\n4 msec/sample\n2 channels\n"
BIOPAC += "EDA100C\nmicrosiemens\nECG (.5 - 35 Hz)\nmV\n"
LABCHART = (
    "Interval=\t0.005 s\nExcelDateTime=\t4.5306416e+04\t15/01/2024 10:00:00.000\nTimeFormat=\tStartOfBlock\n"
)
LABCHART += "DateFormat=\t\nChannelTitle=\tTrigger\tPulse\nRange=\t2.000 V\t10.000 V\nUnitName=\t*\tV\n"
OPENBCI = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
SHIMMER = "S_Timestamp_Unix_CAL,S_ECG_EMG_Status1_CAL,S_ECG_LL-RA_24BIT_CAL,S_Accel_LN_X_CAL,\n"

# The text, the options, and then the kind, the rate and the start.
EXPORTS = {
    "Empatica": (f"{START_S:.2f}\n64.000000\n" + rows("{v}"), {}, "ppg", 64, START_S),
    "Empatica with a date": ("2024-01-15 10:00:00\n64.0\n" + rows("{v}"), {}, "ppg", 64, START_S),
    "Empatica's accelerometer": (
        f"{START_S}, {START_S}, {START_S}\n32.000000, 32.000000, 32.000000\n" + rows("{v},1,2"),
        *({}, "acceleration", 32, START_S),
    ),
    "Apple Watch": (WATCH + rows("{v}"), {}, "ecg", 512, START_S),
    "Apple Watch in German": (UHR + rows("{v}").replace(".", ","), {}, "ecg", 511.5, None),
    "OpenSignals": (opensignals(["EDA", "ECGBIT"]) + rows("{seq}\t0\t5\t{v}\t"), {}, "ecg", 100, START_S),
    "OpenSignals by input": (
        opensignals(["RAW", "RAW"]) + rows("{seq}\t0\t5\t{v}\t"),
        *({"kind": "ppg", "columns": "A2"}, "ppg", 100, START_S),
    ),
    "two OpenSignals devices": (
        opensignals(["EDA", "EMG"], ["RIP", "EMG"]) + rows("{seq}\t0\t5\t6\t{seq}\t0\t{v}\t7\t"),
        *({}, "respiration", 100, START_S),
    ),
    "Biopac in minutes": (
        BIOPAC + "min\tCH1\tCH2\t\n\t600\t600\t\n" + rows("{t:.3f}\t5\t{v}\t", 0.004 / 60),
        *({"stated_start": True}, "ecg", 250, START_S),
    ),
    "Biopac with no times": (BIOPAC + "CH1,CH2,\n600,600,\n" + rows("5,{v},"), {}, "ecg", 250, START_S),
    "Biopac with its time last and its count rewritten": (
        BIOPAC + "CH1\tCH2\tsec\n6.00E+02\t6.00E+02\n" + rows("5\t{v}\t{t:.3f}", 0.004),
        *({}, "ecg", 250, None),
    ),
    "Biopac with commas in a label": (
        "4 msec/sample\n1 channels\nRSP, X, RSPEC-R\nVolts\nCH13,\n600,\n" + rows("{v},"),
        *({}, "respiration", 250, None),
    ),
    "LabChart": (LABCHART + rows("{t:.3f}\t0\t{v}", 0.005), {}, "ppg", 200, START_S),
    "LabChart with no times": (LABCHART + rows("0\t{v}"), {}, "ppg", 200, START_S),
    "OpenBCI": (
        OPENBCI
        + "Sample Index, EXG Channel 0, Other, Other, Timestamp\n"
        + rows("{seq}, {v}, 0, 0, {arrived:.6f}"),
        *({"kind": "ecg", "columns": "EXG Channel 0"}, "ecg", 250, START_S),
    ),
    "Shimmer": (
        '"sep=,"\n' + SHIMMER + "ms,no_units,mV,m/(s^2),\n" + rows("{t},128,{v},9,", 4),
        *({}, "ecg", 250, None),
    ),
    "Shimmer Capture": (
        "Shimmer\tShimmer\nTimestamp\tPPG_A13\nCAL\tCAL\nmSecs\tmVolts\n" + rows("{t}\t{v}", 20),
        *({}, "ppg", 50, None),
    ),
    "Shimmer with ticks too": (
        "Timestamp,Timestamp,PPG_A13\nRAW,CAL,CAL\nno units,mSecs,mVolts\n" + rows("{n}00,{t},{v}", 20),
        *({}, "ppg", 50, None),
    ),
    "Vernier Logger Pro": (
        "Vernier Format 2\nbelt.cmbl 15.1.2024 10:00:00 .\nRun 1\nTime\tForce\nt\tF\ns\tN\n\n"
        + rows("{t:.1f}\t{v}", 0.1),
        *({}, "respiration", 10, None),
    ),
    "Vernier Graphical Analysis": (
        '"Set 1:Time(s)","Set 1:Force(N)","Set 2:Time(s)","Set 2:Force(N)"\n'
        + rows("{n},1,{t:.1f},{v}", 0.1),
        *({"columns": [3]}, "respiration", 10, None),
    ),
    "a belt's tension": ("time_s,tension_n\n" + rows("{t:.1f},{v}", 0.1), {}, "respiration", 10, None),
    "Movesense": ("# Movesense ECG\ntimestamp,sample\n" + rows("{t},{v}", 8), {}, "ecg", 125, None),
    "labelled lines": (
        "Found 1 sensor\n" + rows("Red: 7, IR: {v} No finger?"),
        {"rate_hz": 25},
        "ppg",
        25,
        None,
    ),
    "a label on each line": (rows("ppg:{v}\nBPM:70"), {"rate_hz": 25}, "ppg", 25, None),
    "a label as a cell": (rows("ppg: {v}"), {"kind": "ppg", "rate_hz": 25, "columns": [1]}, "ppg", 25, None),
    "serial monitor": (
        rows("10:00:{t:06.3f} -> 7,{v}", 0.02),
        {"kind": "ppg", "columns": [2]},
        "ppg",
        50,
        36_000,
    ),
}
RESAVED = {
    "as it is": str,
    "on Windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "double spaced": lambda text: text.replace("\n", "\r\r\n"),
    "under a title": lambda text: "# Subject 3, at rest\n" + text,
}


@pytest.mark.parametrize("saved", RESAVED)
@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_its_signal_rate_and_start(tmp_path, export, saved):
    text, options, kind, rate_hz, start_s = EXPORTS[export]
    sensor = table(tmp_path, RESAVED[saved](text), **options)
    samples = joined(sensor)
    assert samples.kind == kind
    np.testing.assert_array_equal(samples.values[:, 0], WAVE)
    np.testing.assert_allclose(samples.time_s, np.arange(len(WAVE)) / rate_hz, atol=1e-6)
    assert sensor.epoch_s == (start_s and pytest.approx(start_s, abs=1e-3))


def test_empaticas_intervals_keep_every_gap(tmp_path):
    beats_s = [20.0, 20.75, 21.5, 23.0, 23.75, 25.25, 26.0, 60.0, 60.75]
    sensor = table(tmp_path, f"{START_S:.6f}, IBI\n" + "".join(f"{at},0.75\n" for at in beats_s))
    np.testing.assert_allclose(joined(sensor).time_s + sensor.epoch_s - START_S, beats_s)


def test_polar_flow_is_timed_by_its_stopwatch_and_not_by_the_pace(tmp_path):
    text = "Name,Sport,Date,Start time,Duration\nA B,RUNNING,01-02-2024,10:00:00,00:00:09\n"
    text += "Sample rate,Time,HR (bpm),Pace (min/km),\n" + "".join(
        f",00:00:0{n},13{n},06:40,\n" for n in range(9)
    )
    sensor = table(tmp_path, text, stated_start=True)
    assert joined(sensor).values[:, 0].tolist() == list(range(130, 139))
    assert sensor.epoch_s == START_S + 17 * 86_400


def test_labcharts_blocks_are_joined(tmp_path):
    block = LABCHART.replace("0.005", "0.02") + rows("{t:.2f}\t0\t{v}", 0.02)
    np.testing.assert_allclose(joined(table(tmp_path, 2 * block)).time_s, np.arange(1200) / 50, atol=1e-9)


def test_rows_that_arrive_in_bursts_keep_a_long_gap(tmp_path):
    lines = (f"{n // 25 * 0.25 + 9 * (n >= 20_000):.2f},{n % 7}\n" for n in range(30_000))
    steps_s = np.diff(joined(table(tmp_path, "# fs = 100\ntime,ppg\n" + "".join(lines))).time_s)
    assert steps_s[19_999] == pytest.approx(9, abs=0.3)
    np.testing.assert_allclose(np.delete(steps_s, 19_999), 0.01)


@pytest.mark.parametrize(
    "line",
    [
        "# Sampling Rate (Hz):= 250.00",
        "Sample rate;250,0;;",
        "sampling_frequency,250",
        "% fs=250, gain=12",
        "Fs [kHz]: 0.25",
        "ECG sampled at 250 samples/s",
        "Sampling interval (ms): 4",
        "dt = 0.004",
        "// {'sampleRate': 250}",
        "# Notch: 50 Hz\n# ECG sample rate: 250 Hz\n# ACC sample rate: 50 Hz",
    ],
)
def test_a_rate_is_stated_in_many_ways(tmp_path, caplog, line):
    samples = joined(table(tmp_path, f"{line}\necg\n" + rows("{v}")))
    assert (len(samples), samples.time_s[250], caplog.text) == (600, pytest.approx(1), "")


@pytest.mark.parametrize(
    "line",
    [
        "Low pass: 40 Hz",
        "Heart rate: 72",
        "fs: 100\nfs: 200",
        "Sample rate: 1 Hz",
        "15bpm_10fps_run100",
        "30 fps, 640 x 480",
        "Sampled at 2024-01-15",
        "Sampled with 128 electrodes",
        "Link: 9600 bps",
    ],
)
def test_what_cannot_be_the_sample_rate_is_not_taken_for_it(tmp_path, line):
    with pytest.raises(InputError, match="et `rate_hz`"):
        table(tmp_path, f"{line}\necg\n" + rows("{v}"))


def test_polars_optical_files_may_be_joined_and_get_a_column(tmp_path):
    header = "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;channel 2;ambient;note\n"
    lines = [f"2024-01-15T10:00:00.{n:02}0;{n * 10**7};{n};2;3;4;still\n" for n in range(20)]
    samples = joined(table(tmp_path, "".join([header, *lines[:9], header, *lines[9:]])))
    assert samples.column("ppg").tolist() == list(range(20))


@pytest.mark.parametrize(
    "text",
    [
        BIOPAC + "sec\tCH2\tCH1\n" + rows("{t:.3f}\t{v}\t5", 0.004),
        BIOPAC + "sec\tCH2\n" + rows("{t:.3f}\t{v}", 0.004),
        BIOPAC.replace("microsiemens", "") + "CH1\tCH2\n" + rows("5\t{v}"),
    ],
    ids=["moved", "removed", "a unit is missing"],
)
def test_biopacs_labels_are_not_handed_out_where_their_order_is_in_doubt(tmp_path, text):
    with pytest.raises(InputError, match="set `kind`"):
        table(tmp_path, text)
    np.testing.assert_array_equal(
        joined(table(tmp_path, text, kind="ecg", columns="CH2")).column("ecg"), WAVE
    )


@pytest.mark.parametrize("form", ["10:00:{t:06.3f} -> ppg={v};BPM=72.5", '10:00:{t:06.3f} -> n=1,"ppg={v}"'])
def test_a_serial_log_may_have_a_spreadsheets_decimal_commas(tmp_path, form):
    samples = joined(table(tmp_path, rows(form, 0.02).replace(".", ",")))
    np.testing.assert_array_equal(samples.column("ppg"), WAVE)
    np.testing.assert_allclose(samples.time_s, np.arange(len(WAVE)) / 50, atol=1e-6)


@pytest.mark.parametrize("cycle", [16, 2**32])
def test_a_count_of_samples_keeps_lost_ones_as_gaps(tmp_path, cycle):
    kept = np.array([n for n in range(30_000) if n % 50 < 43])
    text = opensignals(["EDA", "ECG"]) + "".join(f"{(n + 5) % cycle}\t0\t5\t{n % 7}\n" for n in kept)
    np.testing.assert_allclose(joined(table(tmp_path, text)).time_s, kept / 100)


def test_a_stamp_for_each_packet_gets_the_unit_that_suits_the_rows(tmp_path):
    text = "timestamp,ecg\n" + "".join(f"{n // 16 * 128},{v}\n" for n, v in enumerate(WAVE))
    np.testing.assert_allclose(joined(table(tmp_path, text)).time_s[:500], np.arange(500) / 125, atol=1e-6)


@pytest.mark.parametrize(("name", "interval_ms"), [("rrData", 1024), ("RR [1/1024 s]", 1000)])
def test_intervals_as_straps_name_them(tmp_path, name, interval_ms):
    assert joined(table(tmp_path, f"{name}\n" + "1024\n" * 5)).values[-1, 0] == pytest.approx(interval_ms)
