"""RealSense depth cameras, live or from a recording."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Frame
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions, InputPath
from vitalfuse.sensors.devices.common import (
    POLL_S,
    SETTLE_S,
    FrameRate,
    Label,
    Pixels,
    Watchdog,
    choose,
    device_errors,
    ended_by,
)
from vitalfuse.sensors.devices.realsense.controls import Controls
from vitalfuse.sensors.devices.realsense.frames import (
    FORMATS,
    Capture,
    Converter,
    Stream,
    leading,
    load_sdk,
    local_context,
)
from vitalfuse.sensors.devices.realsense.playback import RecordingFile

log = logging.getLogger(__name__)

KINDS: dict[Stream, str] = {"color": "rgb", "infrared": "nir", "depth": "chest"}
UNIX_MS = 1e11  # a later stamp counts from 1970, not from when the camera was switched on


class RealSenseOptions(CameraOptions):
    path: InputPath | None = None  # a .bag or .db3 recording; left out: a camera
    serial: Label | None = None
    streams: tuple[Stream, ...] | None = None  # left out: colour and depth, or what a recording has
    width: Pixels = 640
    height: Pixels = 480
    fps: FrameRate = 30
    lock: bool = True  # freeze exposure and white balance
    exposure: float | None = Field(default=None, gt=0)  # as in RealSense Viewer
    emitter: Literal["on", "off", "alternate"] | None = None  # left out: whichever keeps dots out of infrared


class RealSenseSensor(Sensor):
    """A RealSense camera, or its .bag or .db3 recording: colour or infrared, with aligned depth."""

    Options = RealSenseOptions
    options: RealSenseOptions
    late_s = 10.0  # for the lock, at a low frame rate

    def __init__(self, options: RealSenseOptions) -> None:
        super().__init__(options)
        self.live = options.path is None
        streams = options.streams
        if streams is not None and not {"color", "infrared"} & {*streams}:
            raise InputError("`streams` needs color or infrared, to find the face in")
        if streams and {*streams} == {"color", "infrared"}:
            raise InputError("`streams` needs depth too, to align color with infrared")
        if options.emitter == "alternate" and "infrared" not in self._streams:
            raise InputError("`emitter: alternate` needs infrared among the `streams`")

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(kind for stream, kind in KINDS.items() if stream in self._streams)

    def read(self) -> Iterator[Frame | None]:
        return self._camera() if self.live else self._recording()

    def duration_s(self) -> float | None:
        return None if self.live else self._file().duration_s()

    @classmethod
    def discover(cls) -> list[str]:
        rs = load_sdk()
        return [f"serial: '{serial}'  # {name}" for serial, name in _attached(rs, local_context(rs)).items()]

    @cached_property
    def _streams(self) -> tuple[Stream, ...]:
        if self.live or self.options.streams:
            return tuple(dict.fromkeys(self.options.streams or ("color", "depth")))
        recorded = self._file().profiles
        picture: Stream = "color" if "color" in recorded else "infrared"
        if picture not in recorded:
            holds = "only depth" if recorded else "no picture that can be read"
            raise InputError(f"{self.options.path} holds {holds}. Finding the face needs colour or infrared")
        return (picture, "depth") if "depth" in recorded else (picture,)

    def _file(self) -> RecordingFile:
        assert self.options.path
        return RecordingFile(self.options.path)

    def _recording(self) -> Iterator[Frame]:
        file, streams, lead = self._file(), self._streams, leading(self._streams)
        if absent := [stream for stream in streams if stream not in file.profiles]:
            raise InputError(
                f"{file.path} has no {' or '.join(absent)} stream, only {', '.join(file.profiles)}"
            )
        if len(streams) == len(KINDS) and file.profiles["color"][1].format().name == "yuyv":
            raise InputError(f"the YUYV colour of {file.path} cannot be aligned with infrared. Leave one out")
        alternating = self.options.emitter == "alternate"
        if lead == "infrared" and not self.options.emitter:
            alternating = bool(file.setting(lead, "emitter_on_off"))
            if file.setting(lead, "emitter_enabled") and not alternating:
                log.warning(
                    "%s was recorded with the emitter on, whose dots disturb the pulse", file.path.name
                )
        converter = Converter(file.rs, streams, alternating=alternating)
        origin_ms, last_ms = None, 0.0
        with closing(file.captures(streams)) as captures:
            for capture in captures:
                stamp_ms = capture[lead].timestamp
                if origin_ms is None:
                    origin_ms, self.epoch_s = stamp_ms, stamp_ms / 1000 if stamp_ms > UNIX_MS else None
                elif stamp_ms <= last_ms:  # the camera's clock was set back
                    origin_ms -= last_ms - stamp_ms + 1000 / file.fps(lead)
                last_ms = stamp_ms
                frame = converter.frame(capture, (stamp_ms - origin_ms) / 1000)
                self.dropped = converter.lost
                if frame:
                    yield frame
        if origin_ms is None:
            raise InputError(f"{file.path} holds no {lead} frame")

    def _camera(self) -> Iterator[Frame | None]:
        rs, options, streams, lead = load_sdk(), self.options, self._streams, leading(self._streams)
        remedy = "Use a USB 3 port, close RealSense Viewer, and on Linux install librealsense's udev rules"
        with device_errors("RealSense", remedy), ExitStack() as stack:
            pipeline, controls = self._start(rs, stack)
            emitter = options.emitter or (
                "on" if lead == "color" else "alternate" if "depth" in streams else "off"
            )
            alternating = controls.set_emitter(emitter)
            converter, captures = Converter(rs, streams, alternating=alternating), _captures(pipeline, lead)
            if options.lock or options.exposure:
                settling = round(SETTLE_S * options.fps)
                while settling:
                    settling -= next(captures) is not None
                    yield None
                yield from controls.lock(captures, streams, options.fps, options.exposure)
            lost_before = self.dropped
            for capture in captures:
                frame = converter.frame(capture, capture[lead].timestamp / 1000) if capture else None
                self.dropped = lost_before + converter.lost
                yield frame

    def _start(self, rs: Any, stack: ExitStack) -> tuple[Any, Controls]:
        options, context, config = self.options, local_context(rs), rs.config()
        config.enable_device(choose(_attached(rs, context), options.serial))
        for stream in self._streams:
            index, layout = 1 if stream == "infrared" else 0, getattr(rs.format, FORMATS[stream][0])
            config.enable_stream(
                getattr(rs.stream, stream), index, options.width, options.height, layout, options.fps
            )
        pipeline = rs.pipeline(context)
        if not config.can_resolve(pipeline):
            mode = f"{' and '.join(self._streams)} at {options.width}×{options.height}, {options.fps} fps"
            raise InputError(
                f"the camera does not offer {mode}. Use a USB 3 port, or a mode that RealSense Viewer lists"
            )
        device = pipeline.start(config).get_device()
        stack.enter_context(ended_by(pipeline.stop))
        return pipeline, Controls(rs, device, stack)


def _captures(pipeline: Any, lead: Stream) -> Iterator[Capture | None]:
    """None where a poll brought no new frame of the leading stream."""
    watchdog, last_number = Watchdog(), None
    while True:
        arrived, frames = pipeline.try_wait_for_frames(round(1000 * POLL_S))
        watchdog.note(arrived=arrived)
        capture = {frame.profile.stream_type().name: frame for frame in (frames if arrived else ())}
        # The pipeline repeats one stream's frame when another stream is ahead.
        new = lead in capture and last_number != (last_number := capture[lead].frame_number)
        yield capture if new else None


def _attached(rs: Any, context: Any) -> dict[str, str]:
    """Each camera's name, by serial number."""
    info = rs.camera_info
    return {
        device.get_info(info.serial_number): device.get_info(info.name) for device in context.query_devices()
    }
