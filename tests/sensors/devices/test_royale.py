"""pmd's SDK cannot be installed from a registry, so it is faked."""

import ctypes
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from tests.sensors.devices.rigs import first, make, read
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.sensors.devices import common, royale


class Vector(list):
    size = list.__len__


class Camera:
    """Delivers a burst of captures from one buffer, as the SDK reuses its memory."""

    def __init__(self):
        self.calls, self.serials, self.old, self.channels = [], ["0005-4805"], False, 5

    def __getattr__(self, name):
        return lambda *arguments: self.calls.append((name, *arguments))

    def getUseCases(self):
        return Vector(["MODE_9_5FPS_2000", "MODE_5_35FPS_600"])

    def registerDataListener(self, listener):
        self.listener = listener

    def startCapture(self):
        points = np.ones((2, 3, self.channels), np.float32)  # x, y, z, noise in some builds, grey, confidence
        flat = points.reshape(6, -1)
        for number in range(royale.QUEUED_FRAMES + 2):
            points[..., 2], points[..., -2], points[1, 2, -1] = 0.5125, 900 + number, 0
            data = SimpleNamespace(timeStamp=10**6 * number, height=2, width=3, npoints=lambda: points)
            if self.old:
                del data.npoints
                data.getZ, data.getGrayValue, data.getDepthConfidence = (c.__getitem__ for c in flat.T[2:])
            self.listener.onNewData(data)


@pytest.fixture
def camera(monkeypatch):
    camera = Camera()
    manager = SimpleNamespace(
        getConnectedCameraList=lambda: Vector(camera.serials), createCamera=lambda _: camera
    )
    roypy = SimpleNamespace(CameraManager=lambda: manager, IDepthDataListener=object)
    monkeypatch.setitem(sys.modules, "roypy", roypy)
    monkeypatch.setitem(sys.modules, "roypypack", None)
    return camera


@pytest.mark.parametrize(("old", "channels"), [(False, 5), (False, 6), (True, 5)])
def test_captures_are_copied_in_millimetres_and_overflow_is_counted(camera, old, channels):
    camera.old, camera.channels = old, channels
    sensor = make("royale", use_case="MODE_5_35FPS_600")
    frames = first(sensor, 3)
    assert [(frame.time_s, frame.infrared[0, 0]) for frame in frames] == [(0, 900), (1, 901), (2, 902)]
    np.testing.assert_allclose(frames[0].depth_mm, [[512.5] * 3, [512.5, 512.5, 0]])
    assert sensor.dropped == 2
    assert camera.calls == [
        ("initialize",),
        ("setUseCase", "MODE_5_35FPS_600"),
        ("stopCapture",),
        ("unregisterDataListener",),
    ]


def test_on_windows_com_is_set_up_in_the_thread_that_uses_the_camera(camera, monkeypatch):
    ready = set()
    ole32 = SimpleNamespace(
        CoInitialize=lambda _: ready.add(threading.get_ident()) or 0,
        CoUninitialize=lambda: ready.remove(threading.get_ident()),
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=ole32), raising=False)
    monkeypatch.setattr(royale, "WINDOWS", True)
    manager = sys.modules["roypy"].CameraManager()
    manager.getConnectedCameraList = lambda: Vector(camera.serials * (threading.get_ident() in ready))
    assert royale.RoyaleSensor.discover() == ["serial: '0005-4805'"]
    with ThreadPoolExecutor(1) as thread:
        assert len(thread.submit(first, make("royale"), 2).result()) == 2
    assert not ready


def test_a_silent_camera_is_given_up(camera, monkeypatch):
    monkeypatch.setattr(common, "SILENCE_S", 0.1)
    with pytest.raises(DeviceError, match="no data"):
        read(make("royale"))


def test_wrong_choices_list_the_right_ones(camera):
    with pytest.raises(InputError, match="Choose from: MODE_9_5FPS_2000"):
        read(make("royale", use_case="fast"))
    with pytest.raises(DeviceError, match="7 is not attached, only 0005-4805"):
        read(make("royale", serial=7))
    camera.serials.append("0006")
    with pytest.raises(InputError, match="Set `serial` to one of: 0005-4805, 0006"):
        read(make("royale"))
