import errno
import itertools
import sys
from contextlib import closing

import numpy as np
import pytest

from tests.sensors.devices.board import board  # noqa: F401
from tests.sensors.devices.rigs import gather, make, read, stream
from tests.support import recording
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.sensors.devices import serial as adapter


def radar(port, **options):
    return make("serial", port=str(port), kind="iq", rate_hz=2000, **options)


def test_a_real_radar_recording_arrives_unchanged_with_a_gap_for_each_loss(board):
    lines = recording("radar-near/30cm/radar.csv").read_bytes().splitlines()[:20_000]
    sent = [b"%d,%s\r\n" % (number % 256, line) for number, line in enumerate(lines)]
    sent[500], sent[9000:9040] = sent[500][:9] + b"\xfe\n", [b""] * 40
    kept = np.delete(np.arange(len(lines)), [500, *range(9000, 9040)])
    sensor = radar(board.port, counter=True)
    with closing(sensor.read()) as items:
        assert next(items) is None
        board.send([b"\n", *sent])
        time_s, values = stream(gather(items, lambda found: sum(map(len, found)) >= len(kept)), "iq")
    np.testing.assert_array_equal(time_s, kept / 2000)
    np.testing.assert_array_equal(values, np.loadtxt(lines, delimiter=",")[kept])
    assert sensor.dropped == 41


def test_unplugging_is_a_device_error(board):
    with closing(radar(board.port).read()) as items:
        next(items)
        board.unplug()
        with pytest.raises(DeviceError, match="Check the cable"):
            gather(items, lambda found: False)
    with pytest.raises(DeviceError, match="Plug it in"):
        read(radar(board.port))


def test_a_port_is_in_use_until_its_reader_is_closed(board):
    with closing(radar(board.port).read()) as items:
        next(items)
        with pytest.raises(DeviceError, match="in use"):
            read(radar(board.port))
    assert read(radar(board.port), lambda found: True) == []


@pytest.mark.parametrize(
    ("line", "message"),
    [(b"\xf8\x80\x00\xfe", "Set `baud`"), (b"17,512,498\n", "such as '17,512,498', not i,q.*`counter`")],
)
def test_a_wrong_set_up_is_named(board, monkeypatch, line, message):
    monkeypatch.setattr(adapter, "BANNER_S", 0.1)
    board.send(itertools.repeat(line), rate_hz=2000)
    with pytest.raises(InputError, match=message):
        read(radar(board.port))


def test_a_file_is_not_a_port(tmp_path):
    (tmp_path / "radar.csv").write_text("1,2\n")
    with pytest.raises(InputError, match="type: csv"):
        read(radar(tmp_path / "radar.csv"))


def test_a_missing_permission_names_the_group(board, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="usermod -aG dialout"):
        patch.setattr("os.open", refuse)  # root is never refused
        read(radar(board.port))


def test_without_pyserial_the_rig_loads_and_opening_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "serial", None)
    sensor = radar(tmp_path / "port")
    with pytest.raises(InputError, match=r'pip install "\.\[serial\]"'):
        read(sensor)


@pytest.mark.parametrize("options", [{"columns": [1]}, {"columns": [0, 1], "counter": True}])
def test_columns_that_cannot_work_are_refused(options, tmp_path):
    with pytest.raises(InputError, match="`columns`"):
        radar(tmp_path / "port", **options)
