"""One run of a rig: its sensors, a clock and the engine."""

import math
import threading
from collections.abc import Callable, Generator
from contextlib import closing

from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Vitals
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.live import live
from vitalfuse.pipeline.messages import Message, Tick
from vitalfuse.pipeline.replay import replay
from vitalfuse.pipeline.stopwatch import Stopwatch
from vitalfuse.rig.model import Rig


class Session:
    def __init__(
        self,
        rig: Rig,
        *,
        duration_s: float | None = None,
        speed: float | None = None,
        everything: bool = False,
    ) -> None:
        """Files are read at `speed` times their own pace, or as fast as can be. `everything`: see `Feed`."""
        if duration_s is not None and not duration_s >= 1:
            raise InputError(f"the duration must be at least 1 s, not {duration_s:g}")
        self.rig = rig
        self.engine = Engine(rig)
        self.feeds = [Feed(rig, name, everything=everything) for name in rig.sensors]
        self.watch = Stopwatch(speed or 1.0)
        self.watchers: list[Callable[[Message], None]] = []  # each sees every message, before the engine does
        self.parallel = False  # whether files may be read in further processes, as the commands do
        self._paced = speed is not None
        self._last_s = duration_s or math.inf
        self._stop = threading.Event()

    def __iter__(self) -> Generator[Vitals, None, None]:
        with closing(self._messages()) as messages:
            for message in messages:
                if self._stop.is_set():
                    return
                for watcher in self.watchers:
                    watcher(message)
                if not isinstance(message, Tick):
                    self.engine.take(message)
                    continue
                yield self.engine.step(message)
                if message.time_s + 1 > self._last_s:
                    return

    def stop(self) -> None:
        """End the run soon. Safe from any thread or a signal handler."""
        self._stop.set()

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    def duration_s(self) -> float | None:
        """How long the files are, if they can tell."""
        lengths = [(feed.sensor.duration_s(), feed.sensor.options.offset_s) for feed in self.feeds]
        ends = [length + offset for length, offset in lengths if length is not None]
        return min(max(ends), self._last_s) if ends and not self.rig.live else None

    def _messages(self) -> Generator[Message, None, None]:
        if self.rig.live:
            return live(self.feeds, self.watch, self._stop)
        return self._paced_replay() if self._paced else replay(self.feeds, parallel=self.parallel)

    def _paced_replay(self) -> Generator[Message, None, None]:
        with closing(replay(self.feeds)) as messages:
            for count, message in enumerate(messages):
                if count == 0:  # the files are open by now
                    self.watch.restart()
                if isinstance(message, Tick):
                    self.watch.wait_until(message.time_s, self._stop)
                yield message
