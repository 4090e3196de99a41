"""A RealSense camera's exposure, white balance and emitter."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import numpy as np

from vitalfuse.sensors.devices.common import ended_by
from vitalfuse.sensors.devices.exposure import brightness, ladder, look, seek, warmth, worth_keeping
from vitalfuse.sensors.devices.realsense.frames import Capture, Stream, leading

log = logging.getLogger(__name__)

# The stereo module's frames may tell what it settled on. The colour camera's never do.
METADATA = {"exposure": "actual_exposure", "gain": "gain_level"}
MAX_COLOR_EXPOSURE = 10_000  # in 100 µs. The stereo module counts in µs, and goes far higher


class Controls:
    """Reads each setting back, and restores it when `stack` closes: the camera keeps it until unplugged."""

    def __init__(self, rs: Any, device: Any, stack: ExitStack) -> None:
        self._rs = rs
        self._stack = stack
        self._changed: set[tuple[Stream, str]] = set()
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

    def lock(
        self,
        captures: Iterator[Capture | None],
        streams: tuple[Stream, ...],
        fps: int,
        exposure: float | None,
    ) -> Iterator[None]:
        """Hold what the automatic controls have settled on. `exposure` is for the leading picture."""
        lead = leading(streams)
        yield from self._hold(captures, lead, fps, exposure)
        # On a D405 one sensor takes both pictures.
        if lead != "color" and "color" in streams and self._sensors["color"] is not self._sensors[lead]:
            yield from self._hold(captures, "color", fps, None)

    def _hold(
        self, captures: Iterator[Capture | None], stream: Stream, fps: int, exposure: float | None
    ) -> Iterator[None]:
        reported: dict[str, float] = {}

        def picture(capture: Capture | None) -> Any:
            if not capture or stream not in capture:
                return None
            for name, field in METADATA.items() if stream == "infrared" else ():
                if capture[stream].supports_frame_metadata(
                    key := getattr(self._rs.frame_metadata_value, field)
                ):
                    reported[name] = capture[stream].get_frame_metadata(key)
            return np.asarray(capture[stream].get_data())

        pictures, put = map(picture, captures), partial(self._set, stream)
        settled = yield from look(pictures, skip=0)
        taken = (
            {"enable_auto_white_balance": put("enable_auto_white_balance", 0)} if stream == "color" else {}
        )
        if taken.get("enable_auto_white_balance"):
            kelvins = self._range(stream, "white_balance", 0.02)
            yield from seek(settled, warmth, kelvins, partial(put, "white_balance"), pictures)
        wanted = {"enable_auto_exposure": 0, "auto_exposure_priority": 0, **reported}
        wanted |= {"exposure": exposure} if exposure else {}
        taken |= {name: put(name, value) for name, value in wanted.items()}
        if refused := [name for name, held in taken.items() if held is False]:
            log.warning("the RealSense did not accept %s for %s", ", ".join(refused), stream)
        if taken["enable_auto_exposure"] and not exposure:

            def expose(setting: tuple[float, float]) -> bool:
                return bool(put("exposure", setting[0])) and put("gain", setting[1]) is not False

            ratio = yield from seek(settled, brightness, self._exposures(stream, fps), expose, pictures)
            if not worth_keeping(f"the RealSense's {stream} camera", ratio):
                put("enable_auto_exposure", 1)

    def _exposures(self, stream: Stream, fps: int) -> list[tuple[int, float]]:
        """Exposure and gain, from dark to bright. Gain adds noise, so it is the last to rise."""
        if not (span := self._range(stream, "exposure", 1)):
            return []
        unit_s = 1e-6 if span[-1] > MAX_COLOR_EXPOSURE else 1e-4
        times = ladder(span[0], min(span[-1], 1 / fps / unit_s))
        least, *gains = self._range(stream, "gain", 0.01) or [0]
        return [(time, least) for time in times] + [(times[-1], gain) for gain in gains]

    def _range(self, stream: Stream, name: str, share: float) -> list[float]:
        """Values of an option from end to end, about a `share` of its range apart."""
        sensor, option = self._sensors[stream], getattr(self._rs.option, name)
        if not sensor.supports(option):
            return []
        span = sensor.get_option_range(option)
        steps = np.linspace(0, span.max - span.min, 1 + round(1 / share)) // (span.step or 1)
        return (span.min + np.unique(steps) * (span.step or 1)).tolist()

    def _set(self, stream: Stream, name: str, value: float) -> bool | None:
        """Whether the camera took the value. None where it has no such option."""
        sensor, option = self._sensors.get(stream), getattr(self._rs.option, name)
        if sensor is None or not sensor.supports(option):
            return None
        with suppress(RuntimeError):
            if (before := sensor.get_option(option)) != value:
                sensor.set_option(option, value)
                if (stream, name) not in self._changed:
                    self._changed.add((stream, name))
                    self._stack.enter_context(ended_by(partial(sensor.set_option, option, before)))
            return bool(abs(sensor.get_option(option) - value) <= 0.05 * value)
        return False
