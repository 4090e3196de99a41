import numpy as np
import pytest

from tests.sensors.files.written import joined, make
from tests.support import recording
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.wfdb import WfdbSensor

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:wfdb")

COUNTS = (np.arange(70_000) % 1000).astype("<i2")


def record(folder, name="r", start="", ecg_per_frame=1):
    np.column_stack([COUNTS] + [-COUNTS] * ecg_per_frame).tofile(folder / f"{name}.dat")
    signals = f"{name}.dat 16 10/NU 16 0 0 0 0 PLETH\n{name}.dat 16x{ecg_per_frame} 200/mV 16 0 0 0 0 II\n"
    (folder / f"{name}.hea").write_text(f"{name} 2 125 70000 {start}\n{signals}")
    return folder / f"{name}.hea"


def test_a_channel_comes_in_physical_units_with_the_records_clock(tmp_path):
    sensor = make(WfdbSensor, record(tmp_path, start="03:00:00 02/01/2024"), kind="ppg")
    samples = joined(sensor)
    np.testing.assert_allclose(samples.values[:, 0], COUNTS / 10)
    np.testing.assert_allclose(samples.time_s, np.arange(70_000) / 125)
    assert (sensor.duration_s(), sensor.epoch_s) == (560, 1_704_164_400)


def test_a_faster_channel_keeps_its_rate(tmp_path):
    samples = joined(make(WfdbSensor, record(tmp_path, ecg_per_frame=2), columns=["ii"]))
    assert samples.kind == "ecg"
    np.testing.assert_allclose(samples.time_s, np.arange(140_000) / 250)


def test_the_segments_of_a_long_record_are_joined(tmp_path):
    record(tmp_path, "a"), record(tmp_path, "b")
    (tmp_path / "all.hea").write_text("all/2 2 125 140000\na 70000\nb 70000\n")
    samples = joined(make(WfdbSensor, tmp_path / "all.hea", kind="ppg"))
    np.testing.assert_allclose(samples.values[:, 0], np.tile(COUNTS, 2) / 10)


def test_two_kinds_of_signal_need_a_choice(tmp_path):
    with pytest.raises(InputError, match="holds ecg and ppg"):
        make(WfdbSensor, record(tmp_path))


def test_a_cut_off_record_is_used_with_a_warning(tmp_path, caplog):
    header = record(tmp_path)
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:250_000])
    assert len(joined(make(WfdbSensor, header, kind="ecg"))) == 60_000
    assert "cut off" in caplog.text


@pytest.mark.parametrize("broken", ["r.hea", "r.dat"])
def test_a_broken_record_gives_one_error(tmp_path, broken):
    header = record(tmp_path)
    (tmp_path / broken).write_text("?")
    with pytest.raises(InputError, match="as a WFDB record"):
        joined(make(WfdbSensor, header, kind="ecg"))


def test_a_real_record_needs_no_options():
    samples = joined(make(WfdbSensor, recording("formats/118e06.hea")))
    assert (samples.kind, len(samples)) == ("ecg", 650_000)
    assert samples.values[0, 0] == pytest.approx((-167 - 1024) / 200)
