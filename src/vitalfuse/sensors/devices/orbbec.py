"""Orbbec time-of-flight cameras (Femto Bolt, Femto Mega) on USB."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Frame
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import require
from vitalfuse.core.options import CameraOptions
from vitalfuse.sensors.devices.common import (
    POLL_S,
    FrameCounter,
    FrameRate,
    Label,
    Pixels,
    Watchdog,
    choose,
    device_errors,
    ended_by,
)

REMEDY = "Run: pip install --no-deps pyorbbecsdk2 (its dependencies would replace NumPy 2 with NumPy 1)"
# By default the SDK calls out on the network for cameras, and makes a Log folder where it runs.
SETTINGS = {"Device/EnumerateNetDevice": "false", "Log/FileLogLevel": "5", "Log/ConsoleLogLevel": "5"}


class OrbbecOptions(CameraOptions):
    serial: Label | None = None
    width: Pixels = 640
    height: Pixels = 576
    fps: FrameRate = 30


class OrbbecSensor(Sensor):
    """An Orbbec Femto time-of-flight camera."""

    Options = OrbbecOptions
    options: OrbbecOptions
    live = True
    searches_network = True  # as far as we can tell it does not with SETTINGS, but the SDK is able to

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("tof", "chest")

    def read(self) -> Iterator[Frame | None]:
        ob = require("pyorbbecsdk", REMEDY)
        rules = Path(ob.__file__ or "").parent / "shared" / "install_udev_rules.sh"
        with device_errors(
            "Orbbec camera", f"Check its power and USB 3 cable. On Linux, run once: sudo sh {rules}"
        ):
            context = _usb_context(ob)
            devices = context.query_devices()
            pipeline = ob.Pipeline(
                devices.get_device_by_serial_number(choose(_attached(devices), self.options.serial))
            )
            pipeline.start(self._config(ob, pipeline))
            watchdog, counter = Watchdog(), FrameCounter()
            with ended_by(pipeline.stop):
                while True:
                    frames = pipeline.wait_for_frames(round(1000 * POLL_S))
                    depth = None if frames is None else frames.get_depth_frame()
                    infrared = None if depth is None else frames.get_ir_frame()
                    watchdog.note(arrived=infrared is not None)
                    if depth is None or infrared is None:
                        yield None
                        continue
                    self.dropped += counter.lost_before(depth.get_index())
                    depth_mm = _pixels(depth) * np.float32(depth.get_depth_scale())
                    yield Frame(depth.get_timestamp_us() / 1e6, infrared=_pixels(infrared), depth_mm=depth_mm)

    @classmethod
    def discover(cls) -> list[str]:
        context = _usb_context(require("pyorbbecsdk", REMEDY))
        return [
            f"serial: '{serial}'  # {name}" for serial, name in _attached(context.query_devices()).items()
        ]

    def _config(self, ob: Any, pipeline: Any) -> Any:
        options, config = self.options, ob.Config()
        for sensor in (ob.OBSensorType.DEPTH_SENSOR, ob.OBSensorType.IR_SENSOR):
            try:
                offered = pipeline.get_stream_profile_list(sensor)
                profile = offered.get_video_stream_profile(
                    options.width, options.height, ob.OBFormat.Y16, options.fps
                )
            except (ob.OBError, RuntimeError) as error:
                mode = f"{options.width}×{options.height} at {options.fps} fps"
                raise InputError(
                    f"the camera has no 16-bit depth and infrared in {mode}. A Femto offers 640×576 at 30"
                ) from error
            config.enable_stream(profile)
        config.set_frame_aggregate_output_mode(ob.OBFrameAggregateOutputMode.FULL_FRAME_REQUIRE)
        return config


def _usb_context(ob: Any) -> Any:
    """A context with the SDK's own settings for each model, and our SETTINGS over them."""
    settings = ElementTree.parse(Path(ob.__file__).with_name("OrbbecSDKConfig.xml"))
    for place, value in SETTINGS.items():
        for element in settings.findall(place):
            element.text = value
    with tempfile.TemporaryDirectory() as folder:
        settings.write(path := Path(folder, "OrbbecSDKConfig.xml"))
        return ob.Context(str(path))


def _attached(devices: Any) -> dict[str, str]:
    """Each camera's name, by serial number."""
    indices = range(devices.get_count())
    return {
        devices.get_device_serial_number_by_index(i): devices.get_device_name_by_index(i) for i in indices
    }


def _pixels(frame: Any) -> Any:
    return np.array(frame.get_data()).view(np.uint16).reshape(frame.get_height(), frame.get_width())
