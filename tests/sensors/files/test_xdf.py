import gzip
import struct

import numpy as np
import pytest

import vitalfuse
from tests.sensors.files.written import joined, make
from tests.support import recording
from vitalfuse.core.errors import InputError
from vitalfuse.rig.load import load_rig
from vitalfuse.sensors.files.xdf import XdfSensor

TIME_S = np.arange(1000) / 50


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, sort, stamps_s, *, offset_s=0.0, labels=("",), rate_hz=50, value=None):
    """Its stamps are on a clock that is `offset_s` behind the recorder's. Its values count the samples."""
    own = struct.pack("<I", number)
    channels = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
    info = f"<name>Device {number}</name><type>{sort}</type><channel_count>{len(labels)}</channel_count>"
    info += f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>float32</channel_format>"
    data = chunk(2, own + f"<info>{info}<desc><channels>{channels}</channels></desc></info>".encode())
    for at_s in (stamps_s[0], stamps_s[-1]):
        data += chunk(4, own + struct.pack("<dd", at_s - offset_s, offset_s))
    rows = [
        struct.pack(f"<Bd{len(labels)}f", 8, t - offset_s, *[value or n] * len(labels))
        for n, t in enumerate(stamps_s)
    ]
    for first in range(0, len(rows), 100):
        data += chunk(
            3,
            own + struct.pack("<BI", 4, len(rows[first : first + 100])) + b"".join(rows[first : first + 100]),
        )
    return data


def xdf(folder, *streams, name="lab.xdf"):
    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)
    (folder / name).write_bytes(gzip.compress(data) if name.endswith("z") else data)
    return folder / name


@pytest.mark.parametrize("name", ["lab.xdf", "lab.xdfz", "lab.xdf.gz"])
def test_every_usable_stream_becomes_a_sensor_on_one_clock(tmp_path, caplog, name):
    path = xdf(
        tmp_path,
        stream(1, "ECG", 500 + TIME_S, offset_s=-7000),
        stream(2, "Misc", 503 + TIME_S, offset_s=120, labels=("EDA", "BVP")),
        stream(3, "EEG", 501 + TIME_S, labels=("Fz", "Cz")),
        stream(4, "RR", 502 + 0.8 * np.arange(20), rate_hz=0, value=800),
        name=name,
    )
    sensors = load_rig(path).sensors
    starts_s = {name: joined(sensor.make()).time_s[0] for name, sensor in sensors.items()}
    assert starts_s == pytest.approx({"ecg": 0, "ppg": 3, "ibi": 2}, abs=1e-3)
    assert "not reading stream 3 'Device 3' 'EEG'" in caplog.text


def test_jitter_is_removed_and_a_dropout_stays_a_gap(tmp_path):
    true_s = TIME_S + 3 * (TIME_S >= 10)
    path = xdf(tmp_path, stream(1, "PPG", 9 + true_s + np.random.default_rng(0).uniform(0, 0.05, 1000)))
    np.testing.assert_allclose(joined(make(XdfSensor, path)).time_s, true_s, atol=0.01)


@pytest.mark.parametrize(
    "options", [{"stream": 2}, {"stream": "device 2"}, {"stream": "PPG"}, {"kind": "ppg"}]
)
def test_a_stream_is_chosen_by_its_id_name_type_or_kind(tmp_path, options):
    path = xdf(tmp_path, stream(1, "ECG", TIME_S), stream(2, "PPG", TIME_S))
    assert make(XdfSensor, path, **options).kinds == ("ppg",)
    with pytest.raises(InputError, match="set `stream` to one of: 1 'Device 1' 'ECG', 2"):
        make(XdfSensor, path)


def test_a_cut_off_file_is_used_with_a_warning(tmp_path, caplog):
    path = xdf(tmp_path, stream(1, "ECG", TIME_S)[:-2000])
    assert len(joined(make(XdfSensor, path))) == 800
    assert [record.message for record in caplog.records] == [
        f"{path} is cut off or damaged: using what can be read"
    ]


@pytest.mark.parametrize("keep", [0, 4, 9, 100])
def test_a_file_with_no_samples_gives_one_error(tmp_path, keep):
    path = xdf(tmp_path, stream(1, "ECG", TIME_S))
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(InputError, match=r"lab\.xdf"):
        make(XdfSensor, path)


def test_a_real_straps_ecg_gives_its_heart_rate():
    result = vitalfuse.run(recording("formats/polar-h10.xdf"), duration_s=30)
    assert result.hrv["ecg"].mean_nn_ms == pytest.approx(60_000 / 77, rel=0.1)


def test_a_real_clock_that_resets_leaves_a_gap():
    samples = joined(make(XdfSensor, recording("formats/clock-resets.xdf"), kind="ppg", columns=[0]))
    assert len(samples) == 27_815
    assert samples.time_s[-1] == pytest.approx(573, abs=1)
