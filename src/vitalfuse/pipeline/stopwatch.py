"""The run's clock, where a run keeps pace with the world."""

import threading
import time

# How soon a wait notices a stop. `Event.wait` could deadlock with a signal handler that sets the event.
POLL_S = 0.05


class Stopwatch:
    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.restart()

    def restart(self) -> None:
        self._start_s = time.monotonic()

    def now_s(self) -> float:
        return (time.monotonic() - self._start_s) * self.speed

    def wait_until(self, time_s: float, stop: threading.Event) -> bool:
        """False if `stop` was set first."""
        while not stop.is_set():
            if (left_s := time_s - self.now_s()) <= 0:
                return True
            time.sleep(min(left_s / self.speed, POLL_S))
        return False
