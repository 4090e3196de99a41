"""pmd time-of-flight cameras (pico flexx, flexx2), through the Royale SDK."""

import ctypes
import numbers
import queue
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Frame
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import require
from vitalfuse.core.options import CameraOptions
from vitalfuse.sensors.devices.common import POLL_S, Label, Watchdog, choose, device_errors, ended_by

REMEDY = "Install pmd's Royale SDK, and add its `python` folder to PYTHONPATH"
QUEUED_FRAMES = 8
Z, GREY, CONFIDENCE = 2, -2, -1  # channels of `npoints()`; some builds have the noise after z
WINDOWS = sys.platform == "win32"


class RoyaleOptions(CameraOptions):
    serial: Label | None = None
    use_case: str | None = None  # such as MODE_5_35FPS_600; left out: the camera's default


class RoyaleSensor(Sensor):
    """A pmd time-of-flight camera, through the Royale SDK."""

    Options = RoyaleOptions
    options: RoyaleOptions
    live = True

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("tof", "chest")

    def read(self) -> Iterator[Frame | None]:
        roypy = _roypy()
        frames: queue.Queue[Frame] = queue.Queue(QUEUED_FRAMES)

        def take(data: Any) -> None:
            try:
                frames.put_nowait(_frame(data))
            except queue.Full:
                self.dropped += 1

        remedy = "Check the cable, and on Linux install the SDK's udev rules"
        with device_errors("Royale camera", remedy), _com():
            yield from _capture(self._open(roypy), _listener(roypy, take), frames)

    @classmethod
    def discover(cls) -> list[str]:
        with _com():
            serials = _items(_roypy().CameraManager().getConnectedCameraList())
        return [f"serial: '{serial}'" for serial in serials]

    def _open(self, roypy: Any) -> Any:
        manager, use_case = roypy.CameraManager(), self.options.use_case
        camera = manager.createCamera(choose(_items(manager.getConnectedCameraList()), self.options.serial))
        camera.initialize()
        if use_case:
            if use_case not in (known := _items(camera.getUseCases())):
                raise InputError(f"the camera has no use case {use_case!r}. Choose from: {', '.join(known)}")
            camera.setUseCase(use_case)
        return camera


def _capture(camera: Any, listener: Any, frames: queue.Queue[Frame]) -> Iterator[Frame | None]:
    watchdog = Watchdog()
    camera.registerDataListener(listener)
    camera.startCapture()
    with ended_by(camera.unregisterDataListener), ended_by(camera.stopCapture):
        while True:
            try:
                frame = frames.get(timeout=POLL_S)
            except queue.Empty:
                frame = None
            watchdog.note(arrived=frame is not None)
            yield frame


def _roypy() -> Any:
    try:
        return require("roypypack.roypy", REMEDY)
    except InputError:
        return require("roypy", REMEDY)


@contextmanager
def _com() -> Iterator[None]:
    """On Windows the SDK finds UVC cameras only from a thread that has set up COM."""
    ole32 = ctypes.windll.ole32 if WINDOWS else None  # type: ignore[attr-defined, unused-ignore]
    # It fails where the thread has COM in another mode, which serves as well and is not ours to end.
    ours = ole32 and ole32.CoInitialize(None) >= 0
    try:
        yield
    finally:
        if ole32 and ours:
            ole32.CoUninitialize()


def _items(vector: Any) -> list[str]:
    return [vector[index] for index in range(vector.size())]


def _listener(roypy: Any, take: Callable[[Any], None]) -> Any:
    class Listener(roypy.IDepthDataListener):
        def onNewData(self, data: Any) -> None:
            take(data)

    return Listener()


def _frame(data: Any) -> Frame:
    """Copy a capture, whose memory the SDK takes back when its callback returns."""
    # Some builds wrap the stamp in an opaque C++ type.
    stamp_us = getattr(data, "timeStamp", None)
    time_s = float(stamp_us) / 1e6 if isinstance(stamp_us, numbers.Real) else time.monotonic()
    if hasattr(data, "npoints"):
        z, grey, confidence = np.moveaxis(data.npoints()[..., [Z, GREY, CONFIDENCE]], -1, 0)
    else:
        getters, pixels = (data.getZ, data.getGrayValue, data.getDepthConfidence), data.height * data.width
        planes = [[getter(index) for index in range(pixels)] for getter in getters]
        z, grey, confidence = np.reshape(planes, (3, data.height, data.width))
    depth_mm = np.where(confidence > 0, z * 1000, 0).astype(np.float32)
    return Frame(time_s, infrared=grey.astype(np.uint16), depth_mm=depth_mm)
