"""UVC webcams and near-infrared cameras, through OpenCV."""

import itertools
import logging
import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
from pydantic import Field, field_validator

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Frame
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.core.options import CameraOptions
from vitalfuse.sensors.devices.common import SETTLE_S, FrameRate, Pixels
from vitalfuse.sensors.devices.exposure import brightness, ladder, look, seek, worth_keeping

log = logging.getLogger(__name__)

LINUX = sys.platform == "linux"
V4L2_DEVICES = Path("/sys/class/video4linux")
V4L2_MANUAL = 1  # of CAP_PROP_AUTO_EXPOSURE. Elsewhere, setting an exposure selects manual
V4L2_EXPOSURE_S = 1e-4
WINDOWS_SHORTEST = -13  # exposures there are log2 of seconds
PROBED_INDICES = 4  # other systems have no list of cameras that OpenCV shows


class UvcOptions(CameraOptions):
    device: int | str = 0  # an index or, on Linux, a path under /dev
    kind: Literal["rgb", "nir"] = "rgb"
    width: Pixels = 640
    height: Pixels = 480
    fps: FrameRate = 30
    fourcc: str | None = Field(default=None, pattern=r"^[A-Za-z0-9 ]{3,4}$")  # such as MJPG, GREY or Y16
    lock: bool = True  # freeze exposure and white balance, whose steps are larger than the pulse
    exposure: float | None = None  # in the driver's unit; left out: what the camera settles on

    @field_validator("device", mode="before")
    @classmethod
    def _local(cls, device: Any) -> Any:
        if str(device).isdecimal() and len(str(device)) < 4:
            return int(device)
        if not str(device).startswith("/"):
            raise ValueError(
                "give an index such as 0, or a path such as /dev/video0. For a file, use `type: video`"
            )
        return device


class CameraSensor(Sensor):
    """A webcam or near-infrared camera, with its exposure locked."""

    Options = UvcOptions
    options: UvcOptions
    live = True
    late_s = 10.0  # the lock takes up to 110 frames, and a camera in the dark is slow

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self.options.kind,)

    def read(self) -> Iterator[Frame | None]:
        with ExitStack() as stack:
            capture = self._open(stack)
            if self.options.lock or self.options.exposure is not None:
                yield from self._lock(capture, stack)
            last_s, steps_s = np.nan, [1 / self.options.fps]
            while True:
                image = self._grab(capture)
                # Only V4L2 is known to give the time of capture.
                driver_s = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 if LINUX else 0.0
                time_s = driver_s if driver_s > 0 else time.perf_counter()
                if driver_s > 0 and time_s > last_s:
                    steps_s = [*steps_s[-8:], time_s - last_s]
                    self.dropped += max(0, round(steps_s[-1] / float(np.median(steps_s))) - 1)
                last_s = time_s
                yield self._frame(time_s, image)

    @classmethod
    def discover(cls) -> list[str]:
        if LINUX:
            # A camera's further nodes carry metadata, not pictures.
            nodes = [node for node in V4L2_DEVICES.glob("video*") if int((node / "index").read_text()) == 0]
            return [f"device: /dev/{n.name}  # {(n / 'name').read_text().strip()}" for n in sorted(nodes)]
        return [f"device: {index}" for index in range(PROBED_INDICES) if cv2.VideoCapture(index).isOpened()]

    def _open(self, stack: ExitStack) -> Any:
        options = self.options
        if LINUX:
            _check_node(
                Path(options.device if isinstance(options.device, str) else f"/dev/video{options.device}")
            )
        capture = cv2.VideoCapture(options.device, cv2.CAP_V4L2 if LINUX else cv2.CAP_ANY)
        stack.callback(capture.release)
        if not capture.isOpened():
            remedy = "Close other programs that use it, and allow camera access in the privacy settings"
            raise DeviceError(f"cannot open camera {options.device}. {remedy}")
        asked = {
            "width": (cv2.CAP_PROP_FRAME_WIDTH, options.width),
            "height": (cv2.CAP_PROP_FRAME_HEIGHT, options.height),
            "fps": (cv2.CAP_PROP_FPS, options.fps),
        }
        if options.fourcc:
            code = int.from_bytes(options.fourcc.ljust(4).encode(), "little")
            if not _set(capture, cv2.CAP_PROP_FOURCC, code, tolerance=0):
                log.warning("camera %s does not offer the format %s", options.device, options.fourcc)
            elif options.fourcc.strip() == "Y16":
                capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)  # which would cut it to 8 bits
        for setting, value in asked.values():
            capture.set(setting, value)
        for name, (setting, value) in asked.items():
            if (actual := round(capture.get(setting))) != value and actual > 0:
                log.warning("camera %s runs with %s %d, not %d", options.device, name, actual, value)
        return capture

    def _lock(self, capture: Any, stack: ExitStack) -> Iterator[None]:
        """Settings outlast the program, so each is undone when `stack` closes."""
        options, pictures = self.options, (self._grab(capture) for _ in itertools.count())
        settled = yield from look(pictures, skip=max(0, round(SETTLE_S * options.fps) - 2))
        automatic = capture.get(cv2.CAP_PROP_AUTO_EXPOSURE) if LINUX else 1
        stack.callback(capture.set, cv2.CAP_PROP_AUTO_EXPOSURE, automatic)
        exposure = capture.get(cv2.CAP_PROP_EXPOSURE) if options.exposure is None else options.exposure
        manual = not LINUX or _set(capture, cv2.CAP_PROP_AUTO_EXPOSURE, V4L2_MANUAL)
        locked = {"exposure": manual and _expose(capture, exposure)}
        if locked["exposure"] and options.exposure is None:
            exposures = _exposures(options.fps)
            ratio = yield from seek(settled, brightness, exposures, partial(_expose, capture), pictures)
            if not worth_keeping(f"camera {options.device}", ratio):
                capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, automatic)
                yield from look(pictures)
        # On Windows OpenCV could fix a colour temperature, but never make it automatic again.
        if options.kind == "rgb" and options.lock and (LINUX or not locked["exposure"]):
            stack.callback(capture.set, cv2.CAP_PROP_AUTO_WB, capture.get(cv2.CAP_PROP_AUTO_WB))
            locked["white balance"] = _set(capture, cv2.CAP_PROP_AUTO_WB, 0)
        if failed := " or ".join(name for name, held in locked.items() if not held):
            remedy = "Keep the light steady, or set it in the maker's own tool"
            log.warning("camera %s did not accept a fixed %s. %s", options.device, failed, remedy)

    def _grab(self, capture: Any) -> Any:
        delivered, image = capture.read()
        if not delivered:
            remedy = "Check the cable, and close other programs that use it"
            raise DeviceError(f"camera {self.options.device} gives no picture. {remedy}")
        return image

    def _frame(self, time_s: float, image: Any) -> Frame:
        if self.options.kind == "nir":
            return Frame(
                time_s, infrared=image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
            )
        if image.ndim == 2:
            raise InputError(f"camera {self.options.device} gives no colour. Set `kind: nir`")
        return Frame(time_s, color=cv2.cvtColor(image, cv2.COLOR_BGR2RGB))


def _set(capture: Any, setting: int, value: float, tolerance: float = 0.05) -> bool:
    """Whether the camera took the value, or the nearest step that it has."""
    return bool(capture.set(setting, value) and abs(capture.get(setting) - value) <= tolerance * abs(value))


def _expose(capture: Any, exposure: float) -> bool:
    """V4L2 drivers accept values that they ignore. Windows reports a refusal, but reads back the default."""
    if LINUX:
        return _set(capture, cv2.CAP_PROP_EXPOSURE, exposure)
    return bool(capture.set(cv2.CAP_PROP_EXPOSURE, exposure))


def _exposures(fps: int) -> list[int]:
    """Up to the length of a frame, since a longer one would lower the frame rate."""
    if LINUX:
        return ladder(1, 1 / fps / V4L2_EXPOSURE_S)
    return list(range(WINDOWS_SHORTEST, math.floor(math.log2(1 / fps)) + 1))


def _check_node(node: Path) -> None:
    if not node.exists():
        raise DeviceError(f"there is no camera at {node}. Plug it in; `vitalfuse list` shows the cameras")
    if not node.is_char_device():
        raise InputError(f"{node} is not a camera. For a file, use `type: video`")
    if not os.access(node, os.R_OK | os.W_OK):
        raise InputError(
            f"no permission to open {node}. Run `sudo usermod -aG video $USER`, then log in again"
        )
