import gzip
import pickle

import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.rig.load import load_rig
from vitalfuse.sensors.files.formats import sensor_for

NOISE = bytes(range(256)) * 8


@pytest.mark.parametrize(
    ("name", "content", "sensor"),
    [
        ("putty.log", b"1\n2\n", "csv"),
        ("DATA", "1\n2\n".encode("utf-16"), "csv"),
        ("really text.xls", b"ecg\tppg\n1\t2\n", "csv"),
        ("a.dat.gz", gzip.compress(b"1\n2\n"), "csv"),
        ("night.rec", b"0".ljust(168) + b"15.01.2410.00.00", "edf"),
        ("signal.dat", b"\x93NUMPY\x01", "array"),
        ("clip.divx", NOISE, "video"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_told_by_its_content_where_its_name_says_nothing(tmp_path, name, content, sensor):
    (tmp_path / name).write_bytes(content)
    assert sensor_for(tmp_path / name)[0] == sensor


def test_any_file_of_a_wfdb_record_stands_for_it(tmp_path):
    for name in ("100.dat", "100.hea"):
        (tmp_path / name).touch()
    assert sensor_for(tmp_path / "100.dat") == ("wfdb", tmp_path / "100.hea")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"PK\x03\x04", "Excel workbook.*as CSV"),
        ("E4.zip", b"PK\x03\x04", "archive.*Unpack"),
        ("S2.csv", pickle.dumps([1]), "pickle"),
        ("rates.json", b'[{"bpm": 70}]', "JSON data.*as CSV"),
        ("a.acq", NOISE, "AcqKnowledge.*as text"),
        ("a.data", b"\x89HDF\r\n", "HDF5"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "7.3.*-v7"),
        ("a.edf.gz", gzip.compress(NOISE), "gzip. Unpack"),
        ("a.xyz", NOISE, "format that vitalfuse does not know. Export it as CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named_with_the_way_on(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_rig(tmp_path / name)
