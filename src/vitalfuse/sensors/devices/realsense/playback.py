"""RealSense recordings (.bag, .db3), played with no frame lost.

The SDK's pipeline often loses a recording's first frames, so this drives the sensors itself.
"""

import queue
import threading
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.devices.common import POLL_S, ended_by
from vitalfuse.sensors.devices.realsense.frames import (
    FORMATS,
    Capture,
    Stream,
    leading,
    load_sdk,
    local_context,
)

QUEUED_FRAMES = 8
MAX_WAITING = 30  # frames of one stream that wait for the others'; more than the SDK's threads drift apart


class RecordingFile:
    def __init__(self, path: Path) -> None:
        self.rs = load_sdk()
        self.path = path
        self._context = local_context(self.rs)
        try:
            self._device = self._context.load_device(str(path))
            sensors = list(self._device.query_sensors())
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[-1][:200]
            raise InputError(f"{path} cannot be read as a RealSense recording: {cause}") from error
        self.profiles: dict[Stream, tuple[Any, Any]] = {}  # a sensor and one of its profiles
        offers = [(sensor, profile) for sensor in sensors for profile in sensor.get_stream_profiles()]
        # Of two infrared streams the left one, which has the lower index, shares the view of depth.
        for sensor, profile in sorted(offers, key=lambda offer: offer[1].stream_index()):
            if profile.format().name in FORMATS.get(stream := profile.stream_type().name, ()):
                self.profiles.setdefault(stream, (sensor, profile))

    def duration_s(self) -> float:
        return self._device.as_playback().get_duration().total_seconds()

    def fps(self, stream: Stream) -> int:
        return max(1, self.profiles[stream][1].fps())

    def setting(self, stream: Stream, name: str) -> float | None:
        """An option's value at the time of recording."""
        sensor, option = self.profiles[stream][0], getattr(self.rs.option, name)
        return sensor.get_option(option) if sensor.supports(option) else None

    def captures(self, streams: tuple[Stream, ...]) -> Generator[Capture, None, None]:
        lead = leading(streams)
        reach_ms = {stream: 1000 / self.fps(stream) for stream in streams if stream != lead}
        with ExitStack() as stack:
            yield from paired(self._play(streams, stack), lead, reach_ms)

    def _play(self, streams: tuple[Stream, ...], stack: ExitStack) -> Iterator[Any]:
        frames: queue.SimpleQueue[Any] = queue.SimpleQueue()
        reading, room = threading.Event(), threading.Condition()

        def take(frame: Any) -> None:
            frame.keep()
            frames.put(frame)
            # Waiting here holds the playback up. The SDK's resume() and stop() would wait for it in turn.
            with room:
                while reading.is_set() and frames.qsize() >= QUEUED_FRAMES:
                    room.wait(POLL_S)

        playback = self._device.as_playback()
        playback.set_real_time(False)
        chosen = [self.profiles[stream] for stream in streams]
        sensors = list({id(sensor): sensor for sensor, _ in chosen}.values())
        for sensor in sensors:
            sensor.open([profile for owner, profile in chosen if owner is sensor])
            stack.enter_context(ended_by(sensor.close))
        playback.pause()
        for sensor in sensors:
            sensor.start(take)
            stack.enter_context(ended_by(sensor.stop))
        playback.resume()
        reading.set()
        stack.callback(reading.clear)
        while True:
            ended = playback.current_status() == self.rs.playback_status.stopped
            try:
                yield frames.get(timeout=POLL_S)
            except queue.Empty:
                if ended:
                    return
            with room:
                room.notify_all()


def paired(frames: Iterable[Any], lead: Stream, reach_ms: dict[Stream, float]) -> Iterator[Capture]:
    """Each frame of `lead`, with the nearest frame of each other stream that lies within its reach."""
    waiting: deque[Any] = deque()
    others: dict[Stream, deque[Any]] = {stream: deque(maxlen=2 * MAX_WAITING) for stream in reach_ms}

    def complete(frame: Any) -> Capture:
        capture = {lead: frame}
        for stream, candidates in others.items():
            while len(candidates) > 1 and _apart_ms(candidates[1], frame) <= _apart_ms(candidates[0], frame):
                candidates.popleft()
            if near := [each for each in candidates if _apart_ms(each, frame) <= reach_ms[stream]]:
                capture[stream] = near[0]
        return capture

    def is_due(frame: Any) -> bool:
        passed = (each and each[-1].timestamp >= frame.timestamp for each in others.values())
        return len(waiting) > MAX_WAITING or all(passed)

    for frame in frames:
        others.get(frame.profile.stream_type().name, waiting).append(frame)
        while waiting and is_due(waiting[0]):
            yield complete(waiting.popleft())
    yield from map(complete, waiting)


def _apart_ms(one: Any, other: Any) -> float:
    return abs(one.timestamp - other.timestamp)
