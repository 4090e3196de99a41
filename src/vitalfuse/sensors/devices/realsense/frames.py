"""From the RealSense SDK's frames to ours: copied, aligned, and without the emitter's dots."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import cv2
import numpy as np

from vitalfuse.core.data import Frame
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.sensors.devices.common import FrameCounter

Stream = Literal["color", "depth", "infrared"]
Capture = Mapping[Stream, Any]  # the SDK's frames of one instant

FORMATS: dict[Stream, tuple[str, ...]] = {  # the preferred one first
    "color": ("rgb8", "bgr8", "rgba8", "bgra8", "yuyv"),
    "depth": ("z16",),
    "infrared": ("y8", "y16"),
}
_TO_RGB = {
    "bgr8": cv2.COLOR_BGR2RGB,
    "rgba8": cv2.COLOR_RGBA2RGB,
    "bgra8": cv2.COLOR_BGRA2RGB,
    "yuyv": cv2.COLOR_YUV2RGB_YUYV,
}


def load_sdk() -> Any:
    library = ". It also needs: sudo apt install libusb-1.0-0" if sys.platform == "linux" else ""
    return require("pyrealsense2", extra("realsense") + library)


def local_context(rs: Any) -> Any:
    """A context that does not look for cameras on the network, whatever the user's SDK settings say."""
    return rs.context('{"dds": {"enabled": false}}')


def leading(streams: tuple[Stream, ...]) -> Stream:
    """The stream whose times and point of view the others take. Infrared shares the view of depth."""
    return "infrared" if "infrared" in streams else "color"


class Converter:
    def __init__(self, rs: Any, streams: tuple[Stream, ...], *, alternating: bool) -> None:
        self.lost = 0
        self._rs = rs
        self._streams = streams
        self._lead = leading(streams)
        self._align = rs.align(rs.stream.color if self._lead == "color" else rs.stream.depth)
        self._counter = FrameCounter()
        self._alternating = alternating
        self._held: tuple[int, Frame] | None = None

    def frame(self, capture: Capture, time_s: float) -> Frame | None:
        number = capture[self._lead].frame_number
        self.lost += self._counter.lost_before(number)
        if "color" in capture and "depth" in capture:
            aligned = self._align.process(self._bundle([capture["depth"], capture["color"]]))
            capture = {**capture, "color": aligned.get_color_frame(), "depth": aligned.get_depth_frame()}
        elif self._lead == "infrared":
            capture = {stream: frame for stream, frame in capture.items() if stream != "color"}
        images = {stream: _pixels(frame) for stream, frame in capture.items()}
        if "depth" in self._streams and "depth" not in images:
            images["depth"] = np.zeros(images[self._lead].shape[:2], np.float32)
        frame = Frame(time_s, images.get("color"), images.get("infrared"), images.get("depth"))
        return self._without_dots(number, frame) if self._alternating else frame

    def _bundle(self, frames: list[Any]) -> Any:
        """A frameset, which only a processing block can make."""
        made: list[Any] = []
        block = self._rs.processing_block(
            lambda _, out: out.frame_ready(out.allocate_composite_frame(frames))
        )
        block.start(made.append)
        block.invoke(frames[0])
        return made.pop().as_frameset()

    def _without_dots(self, number: int, frame: Frame) -> Frame | None:
        """Of two frames in a row, take infrared from the unlit one and depth from the lit one.

        Brightness tells which is which: users report the SDK's own flag to be inverted on some cameras.
        """
        held, self._held = self._held, None
        if held is None or number != held[0] + 1:
            self._held = number, frame
            return None
        unlit, lit = sorted((held[1], frame), key=lambda each: float(np.mean(np.asarray(each.infrared))))
        return replace(lit, time_s=unlit.time_s, infrared=unlit.infrared)


def _pixels(frame: Any) -> Any:
    """A copy, since the SDK stops delivering once a few of its frames are held."""
    pixels, layout = np.asarray(frame.get_data()), frame.profile.format().name
    if layout == "z16":
        return pixels * np.float32(1000 * frame.as_depth_frame().get_units())
    if layout == "yuyv":
        pixels = pixels.view(np.uint8).reshape(len(pixels), -1, 2)
    return cv2.cvtColor(pixels, _TO_RGB[layout]) if layout in _TO_RGB else pixels.copy()
