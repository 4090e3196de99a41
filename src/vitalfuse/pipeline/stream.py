"""A session's results for a loop in the user's program, which may be slow, or asynchronous."""

import asyncio
import threading
import weakref
from collections import deque
from collections.abc import AsyncIterator, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from vitalfuse.core.results import Vitals
from vitalfuse.pipeline.session import Session
from vitalfuse.pipeline.stopwatch import POLL_S

# A loop that falls further behind its devices misses results, rather than growing ever later.
BACKLOG = 10


class Stream:
    """One run. It begins with the first result asked for, and ends when its loop is left or on `close`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._results = _unhindered(session) if session.rig.live else iter(session)
        self._lock = threading.Lock()
        # Also at exit, while the sensors' threads can still run: an open strap drains its battery.
        self._close = weakref.finalize(self, _close, session, self._results, self._lock)

    def __next__(self) -> Vitals:
        with self._lock:
            return next(self._results)

    def __iter__(self) -> Iterator[Vitals]:
        with self:
            while vitals := next(self, None):
                yield vitals

    async def __aiter__(self) -> AsyncIterator[Vitals]:
        loop, thread = asyncio.get_running_loop(), ThreadPoolExecutor(1)
        try:
            while vitals := await loop.run_in_executor(thread, next, self, None):
                yield vitals
        finally:
            self._session.stop()
            closed = loop.run_in_executor(thread, self.close)
            thread.shutdown(wait=False)
            await asyncio.shield(closed)

    def close(self) -> None:
        """End the run, and wait until its sensors are closed. Safe from any thread."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _close(session: Session, results: Generator[Vitals, None, None], lock: threading.Lock) -> None:
    session.stop()
    with lock:
        results.close()


def _unhindered(session: Session) -> Generator[Vitals, None, None]:
    """Run on another thread, so that the time a loop's body takes costs no samples."""
    backlog: deque[Vitals] = deque(maxlen=BACKLOG)
    failures: list[BaseException] = []
    news = threading.Event()

    def work() -> None:
        try:
            for vitals in session:
                backlog.append(vitals)
                news.set()
        except BaseException as error:
            failures.append(error)

    thread = threading.Thread(target=work, name="vitalfuse", daemon=True)
    thread.start()
    try:
        while thread.is_alive() or backlog:
            if backlog:
                yield backlog.popleft()
            elif news.wait(POLL_S):
                news.clear()
    finally:
        session.stop()
        thread.join()
    if failures:
        raise failures[0]
