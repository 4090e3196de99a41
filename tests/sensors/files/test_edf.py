import datetime
import re

import edfio
import numpy as np
import pytest

from tests.sensors.files.written import joined, make
from tests.support import recording
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.edf import EdfSensor

WAVE = np.sin(np.arange(50_000) / 40)


@pytest.fixture
def night(tmp_path):
    signals = [
        edfio.EdfSignal(WAVE[:12_500], 125, label="EEG Fpz"),
        edfio.EdfSignal(WAVE, 500, label="ECG II", physical_dimension="mV"),
        edfio.EdfSignal(WAVE[:2_500], 25, label="Resp"),
    ]
    day = edfio.Recording(startdate=datetime.date(2024, 1, 2))
    edfio.Edf(signals, recording=day, starttime=datetime.time(3), annotations=()).write(
        tmp_path / "night.edf"
    )
    return tmp_path / "night.edf"


def test_the_ecg_is_found_and_read_at_its_own_rate(night):
    sensor = make(EdfSensor, night)
    samples = joined(sensor)
    assert (sensor.kinds, sensor.duration_s(), sensor.epoch_s) == (("ecg",), 100, 1_704_164_400)
    np.testing.assert_allclose(samples.values[:, 0], WAVE, atol=1e-4)
    np.testing.assert_allclose(samples.time_s, np.arange(50_000) / 500)


@pytest.mark.parametrize("options", [{"kind": "respiration"}, {"columns": "resp"}])
def test_the_kind_and_the_channel_each_imply_the_other(night, options):
    samples = joined(make(EdfSensor, night, **options))
    assert (samples.kind, len(samples)) == ("respiration", 2_500)


def test_an_anonymised_bdf_has_no_absolute_clock(tmp_path):
    edfio.Bdf([edfio.BdfSignal(WAVE, 500, label="Pleth")]).write(tmp_path / "a.bdf")
    sensor = make(EdfSensor, tmp_path / "a.bdf")
    np.testing.assert_allclose(joined(sensor).column("ppg"), WAVE, atol=1e-5)
    assert sensor.epoch_s is None


def test_a_cut_off_file_is_used_with_a_warning(night, caplog):
    night.write_bytes(night.read_bytes()[:70_000])
    assert 45 < joined(make(EdfSensor, night)).time_s[-1] < 55
    assert "truncated" in caplog.text


def test_a_pause_stays_a_gap(tmp_path):
    signal = edfio.EdfSignal(WAVE[:3000], 100, label="ECG")
    edfio.Edf([signal], annotations=()).write(path := tmp_path / "paused.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(re.sub(rb"\+2([0-9]\x14\x14)", rb"+7\1", content))
    sensor = make(EdfSensor, path)
    samples = joined(sensor)
    np.testing.assert_allclose(samples.time_s, np.r_[0:2000, 7000:8000] / 100)
    np.testing.assert_allclose(samples.values[:, 0], WAVE[:3000], atol=1e-4)
    assert sensor.duration_s() == 80


def test_records_that_overlap_are_refused(night):
    night.write_bytes(night.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+50\x14\x14", b"+70\x14\x14"))
    with pytest.raises(InputError, match="record 52 starts before"):
        make(EdfSensor, night)


@pytest.mark.parametrize("keep", [0, 100, 600])
def test_a_broken_header_gives_one_error(night, keep):
    night.write_bytes(night.read_bytes()[:keep])
    with pytest.raises(InputError, match=r"night\.edf"):
        make(EdfSensor, night)


def test_a_real_recording_starts_at_its_fraction_of_a_second():
    sensor = make(EdfSensor, recording("formats/test_subsecond.edf"), kind="ecg")
    assert len(joined(sensor)) == 698 * 128
    assert sensor.epoch_s % 1 == pytest.approx(0.3945, abs=1e-4)
