"""OpenCV cannot be given a virtual camera, so a fake driver stands behind `VideoCapture`."""

import os
import sys
from contextlib import closing

import cv2
import numpy as np
import pytest

from tests.sensors.devices.rigs import first, gather, make, read, stream
from tests.support import measure, values
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.rig.load import load_rig
from vitalfuse.sensors.devices import camera
from vitalfuse.simulation import Camera, Person, Scene, write_video
from vitalfuse.vision.tracer import Tracer

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the fake driver is V4L2's")

AUTOMATIC = {cv2.CAP_PROP_AUTO_EXPOSURE: 3, cv2.CAP_PROP_AUTO_WB: 1}


class Driver:
    def __init__(self):
        self.settings = {**AUTOMATIC, cv2.CAP_PROP_CONVERT_RGB: 1, cv2.CAP_PROP_EXPOSURE: 10}
        self.fixed = {}
        self.stamps_ms = iter(1000 + 40 * n for n in range(100) if n not in (60, 61))
        self.released = False

    def isOpened(self):
        return True

    def get(self, setting):
        return (self.settings | self.fixed).get(setting, 0)

    def set(self, setting, value):
        self.settings[setting] = value
        return True

    def read(self):
        self.settings[cv2.CAP_PROP_POS_MSEC] = stamp_ms = next(self.stamps_ms, None)
        if self.get(cv2.CAP_PROP_AUTO_EXPOSURE) == 3:
            self.settings[cv2.CAP_PROP_EXPOSURE] = min(self.settings[cv2.CAP_PROP_EXPOSURE] + 20, 300)
        if not self.get(cv2.CAP_PROP_CONVERT_RGB):
            return True, np.full((4, 6), 40_000, np.uint16)
        return stamp_ms is not None, np.full((4, 6, 3), (10, 20, 30), np.uint8)

    def release(self):
        self.released = True


@pytest.fixture
def driver(monkeypatch):
    driver = Driver()
    monkeypatch.setattr(cv2, "VideoCapture", lambda *_: driver)
    return driver


def webcam(**options):
    return make("camera", device=os.devnull, **options)


def test_the_settled_exposure_is_locked_and_the_camera_is_left_automatic(driver, caplog):
    with closing(webcam().read()) as items:
        (frame,) = gather(items, len)
        assert [driver.get(setting) for setting in (*AUTOMATIC, cv2.CAP_PROP_EXPOSURE)] == [1, 0, 300]
    assert frame.color[0, 0].tolist() == [30, 20, 10]
    assert AUTOMATIC.items() <= driver.settings.items()
    assert driver.released
    assert not caplog.text


def test_settings_that_the_driver_ignores_are_reported(driver, caplog):
    driver.fixed = {cv2.CAP_PROP_EXPOSURE: 156, cv2.CAP_PROP_FPS: 15}
    first(webcam(exposure=300), 1)
    assert "did not accept a fixed exposure." in caplog.text
    assert "runs with fps 15, not 30" in caplog.text


def test_frames_carry_the_drivers_times_and_losses_are_counted(driver):
    sensor = webcam(lock=False)
    assert [frame.time_s for frame in first(sensor, 61)][-3:] == pytest.approx([3.32, 3.36, 3.48])
    assert sensor.dropped == 2
    assert AUTOMATIC.items() <= driver.settings.items()


def test_sixteen_bit_infrared_keeps_its_bits(driver):
    (frame,) = first(webcam(kind="nir", fourcc="Y16"), 1)
    assert driver.get(cv2.CAP_PROP_FOURCC) == cv2.VideoWriter.fourcc(*"Y16 ")
    assert (frame.color, frame.infrared[0, 0]) == (None, 40_000)


def test_a_camera_that_stops_is_released(driver):
    with pytest.raises(DeviceError, match="gives no picture"):
        read(webcam())
    assert driver.released


def test_what_is_not_a_camera_is_named(tmp_path, monkeypatch):
    with pytest.raises(DeviceError, match="there is no camera at"):
        read(make("camera", device=str(tmp_path / "video9")))
    with pytest.raises(DeviceError, match="cannot open camera"):
        read(webcam())
    with pytest.raises(InputError, match="type: video"):
        load_rig({"sensors": {"face": {"type": "camera", "device": "face.mp4"}}})
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="usermod -aG video"):
        read(webcam())


def test_each_camera_is_listed_once(tmp_path, monkeypatch):
    for index in range(2):
        (node := tmp_path / f"video{index}").mkdir()
        (node / "index").write_text(f"{index}\n")
        (node / "name").write_text("HD Webcam\n")
    monkeypatch.setattr(camera, "V4L2_DEVICES", tmp_path)
    assert camera.CameraSensor.discover() == ["device: /dev/video0  # HD Webcam"]


def test_real_opencv_with_a_video_in_the_cameras_place_gives_a_pulse_and_admits_no_lock(
    tmp_path, monkeypatch, caplog
):
    scene = Scene(duration_s=13, people=(Person(heart_bpm=66, variability=0),))
    write_video(tmp_path / "face.mkv", scene, Camera("rgb", width=224, height=172, fps=15))
    capture = cv2.VideoCapture(str(tmp_path / "face.mkv"))
    monkeypatch.setattr(cv2, "VideoCapture", lambda *_: capture)
    sensor = webcam(fps=15)
    tracer = Tracer(sensor.options, sensor.kinds, frozenset())
    traces = [trace for frame in first(sensor, 170) for trace in tracer.process(frame)]
    rgb = Samples("rgb", *stream(traces, "rgb"), traces[0].columns)
    assert values(measure(rgb, "rgb_rppg"))[-1] == pytest.approx(66, abs=3)
    assert "did not accept a fixed exposure or white balance" in caplog.text
