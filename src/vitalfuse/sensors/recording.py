"""Playing back what `vitalfuse record` wrote."""

import logging
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcap.reader import SeekingReader

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions, InputPath
from vitalfuse.core.results import Health
from vitalfuse.sensors import recording_format as layout

log = logging.getLogger(__name__)


class RecordingOptions(CameraOptions):
    path: InputPath
    sensor: str | None = None  # its name in the recorded rig; left out: the only one
    frames: bool = False  # run vision again on the recorded frames, instead of using the recorded traces
    relative: bool = False  # ignore the time of day at which it was recorded

    @property
    def gives_frames(self) -> bool:
        return self.frames


class RecordingSensor(Sensor):
    """One sensor of an MCAP file that `vitalfuse record` wrote."""

    Options = RecordingOptions
    options: RecordingOptions

    def __init__(self, options: RecordingOptions) -> None:
        super().__init__(options)
        header = layout.read_header(options.path)
        self._name = options.sensor or next(iter(header.kinds), "")
        if self._name not in header.kinds or (not options.sensor and len(header.kinds) > 1):
            raise InputError(f"set `sensor` to one of those recorded: {', '.join(header.kinds)}")
        if options.frames and not header.frames:
            raise InputError(f"{options.path} holds no frames: it was recorded without --frames")
        if not options.frames and (options.region or options.depth_range_mm):
            raise InputError("the recorded traces are of one person; choosing another needs `frames: true`")
        self._kinds = tuple(header.kinds[self._name])
        self._ticks: deque[tuple[float, Health]] = deque([(0.0, Health("connecting"))])
        self.epoch_s = None if options.relative else header.epoch_s

    @property
    def kinds(self) -> tuple[str, ...]:
        return self._kinds

    @property
    def last_tick_s(self) -> float:
        """Of those read so far."""
        return self._ticks[-1][0]

    def health(self, time_s: float) -> Health:
        """How the sensor was doing in the recorded run. Times must not go back."""
        while len(self._ticks) > 1 and self._ticks[1][0] <= time_s:
            self._ticks.popleft()
        return self._ticks[0][1]

    def read(self) -> Iterator[Samples | Frame]:
        path, frames = self.options.path, self.options.frames
        wanted = layout.frames_topic(self._name) if frames else layout.samples_topic(self._name)
        found = False
        try:
            for topic, time_s, data in layout.read_messages(path):
                if topic == layout.TICKS:
                    self._ticks.append((time_s, layout.decode_health(data, self._name)))
                elif topic == wanted:
                    found = True
                    yield layout.decode_frame(data) if frames else layout.decode_samples(data, time_s)
        except Exception as error:  # mcap raises all sorts where a file is cut off
            if not self.last_tick_s:
                raise InputError(f"{path} is cut off or damaged within its first second") from error
            message = "%s is cut off or damaged after %.0f s; %r is used up to there"
            log.warning(message, path.name, self.last_tick_s, self._name)
        if frames and not found:
            raise InputError(f"{path} holds no frames of {self._name!r}")

    def duration_s(self) -> float | None:
        try:
            with self.options.path.open("rb") as file:
                summary = SeekingReader(file).get_summary()
        except Exception:  # cut off, which `read` reports
            return None
        return summary.statistics.message_end_time / 1e9 if summary and summary.statistics else None


def replay_rig(path: Path) -> dict[str, Any]:
    """The rig that a recording carries, with every sensor read from the recording."""
    header = layout.read_header(path)
    sensors = {name: {"type": "recording", "path": path, "sensor": name} for name in header.kinds}
    return {**header.rig, "sensors": sensors}
