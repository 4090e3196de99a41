"""One sensor of a live run, on threads of its own, so that it can hold up no other."""

import itertools
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from vitalfuse.core.data import Samples
from vitalfuse.core.results import Health
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.file_cursor import FileCursor
from vitalfuse.pipeline.stopwatch import Stopwatch

# Samples wait for the next result, which is a second away unless the whole program is held up.
MAX_WAITING_S = 30.0
MAX_WAITING_CHUNKS = 20_000


class Worker(ABC):
    def __init__(self, feed: Feed, watch: Stopwatch) -> None:
        self.feed = feed
        self.failure: BaseException | None = None  # what ends the run
        self.threads: list[threading.Thread] = []
        self.stop = threading.Event()
        self._watch = watch
        self._lock = threading.Lock()
        self._waiting: deque[tuple[float, Samples]] = deque()
        self._dropped = 0

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def health(self) -> Health: ...

    def collect(self) -> list[Samples]:
        """All that has arrived since the last call."""
        with self._lock:
            waiting, self._waiting = self._waiting, deque()
        return [samples for _, samples in waiting]

    def _deliver(self, samples: Samples) -> None:
        now_s = self._watch.now_s()
        with self._lock:
            self._waiting.append((now_s, samples))
            while len(self._waiting) > MAX_WAITING_CHUNKS or now_s - self._waiting[0][0] > MAX_WAITING_S:
                self._dropped += len(self._waiting.popleft()[1])

    def _spawn(self, job: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                job()
            except BaseException as error:
                self.failure = error

        # A daemon, so that a driver that never returns cannot keep the program from ending.
        self.threads.append(threading.Thread(target=guarded, name=f"sensor {self.feed.name}", daemon=True))
        self.threads[-1].start()


class Player(Worker):
    """A file among devices, played at its own pace."""

    LEAD_S = 0.8  # how long before a result its second is read

    def __init__(self, cursor: FileCursor, watch: Stopwatch) -> None:
        super().__init__(cursor.feed, watch)
        self._cursor = cursor
        self._health = Health("connecting")

    def start(self) -> None:
        self._spawn(self._play)

    def health(self) -> Health:
        return replace(self._health, dropped=self._health.dropped + self._dropped)

    def _play(self) -> None:
        for second in itertools.count(1):
            if self._health.state == "ended" or not self._watch.wait_until(second - self.LEAD_S, self.stop):
                return
            for delivery in self._cursor.until(second):
                self._deliver(delivery.samples)
                if self.stop.is_set():
                    return
            self._health = self._cursor.health(second)
