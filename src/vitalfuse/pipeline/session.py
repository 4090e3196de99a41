"""One run of a rig: its sensors, a clock and the engine."""

import threading
from collections.abc import Generator
from contextlib import closing

from vitalfuse.core.results import Vitals
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.events import Event, Tick
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.replay import replay
from vitalfuse.rig.model import Rig


class Session:
    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.engine = Engine(rig)
        self.feeds = [Feed(rig, name) for name in rig.sensors]
        self._stop = threading.Event()

    def __iter__(self) -> Generator[Vitals, None, None]:
        with closing(self._events()) as events:
            for event in events:
                if self._stop.is_set():
                    return
                if isinstance(event, Tick):
                    yield self.engine.step(event)
                else:
                    self.engine.take(event)

    def stop(self) -> None:
        """End the run soon. Safe from any thread or a signal handler."""
        self._stop.set()

    def duration_s(self) -> float | None:
        """How long the files are, if they can tell."""
        lengths = [(feed.sensor.duration_s(), feed.sensor.options.offset_s) for feed in self.feeds]
        ends = [length + offset for length, offset in lengths if length is not None]
        return max(ends) if ends and not self.rig.live else None

    def _events(self) -> Generator[Event, None, None]:
        return replay(self.feeds)
