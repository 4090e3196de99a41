"""A RealSense camera's exposure, white balance and emitter."""

import logging
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from vitalfuse.sensors.devices.common import ended_by
from vitalfuse.sensors.devices.realsense.frames import Capture, Stream, leading

log = logging.getLogger(__name__)

AUTOMATICS = ("enable_auto_exposure", "enable_auto_white_balance", "auto_exposure_priority")


class Controls:
    """Reads each setting back, and restores it when `stack` closes: the camera keeps it until unplugged."""

    def __init__(self, rs: Any, device: Any, stack: ExitStack) -> None:
        self._rs = rs
        self._stack = stack
        self._sensors = {
            profile.stream_type().name: sensor
            for sensor in device.query_sensors()
            for profile in sensor.get_stream_profiles()
        }

    def set_emitter(self, mode: str) -> bool:
        """Returns whether it now alternates. A camera that cannot do so gets its emitter switched off."""
        if mode == "alternate":
            if self._set("depth", "emitter_enabled", 1) and self._set("depth", "emitter_on_off", 1):
                return True
            log.warning("the RealSense cannot alternate its emitter, so it is off and depth is coarser")
        self._set("depth", "emitter_on_off", 0)
        self._set("depth", "emitter_enabled", float(mode == "on"))
        return False

    def lock(self, pictures: Capture, exposure: float | None) -> None:
        """Hold what the automatic controls have settled on. `exposure` is for the leading picture."""
        metadata = self._rs.frame_metadata_value
        for stream, frame in pictures.items():
            wanted: dict[str, float] = dict.fromkeys(AUTOMATICS, 0.0)
            # Left alone, the stereo module would go back to its last manual values.
            for name, field in {"exposure": metadata.actual_exposure, "gain": metadata.gain_level}.items():
                if stream == "infrared" and frame.supports_frame_metadata(field):
                    wanted[name] = frame.get_frame_metadata(field)
            if exposure and stream == leading(tuple(pictures)):
                wanted["exposure"] = exposure
            if refused := [name for name, value in wanted.items() if self._set(stream, name, value) is False]:
                log.warning("the RealSense did not accept %s for %s", ", ".join(refused), stream)

    def _set(self, stream: Stream, name: str, value: float) -> bool | None:
        """Whether the camera took the value. None where it has no such option."""
        sensor, option = self._sensors.get(stream), getattr(self._rs.option, name)
        if sensor is None or not sensor.supports(option):
            return None
        with suppress(RuntimeError):
            if (before := sensor.get_option(option)) != value:
                sensor.set_option(option, value)
                self._stack.enter_context(ended_by(partial(sensor.set_option, option, before)))
            return bool(abs(sensor.get_option(option) - value) <= 0.05 * value)
        return False
