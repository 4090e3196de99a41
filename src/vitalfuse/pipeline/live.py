"""The clock for devices: a result every second, from whatever has arrived by then."""

import itertools
import logging
import threading
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager

from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Health
from vitalfuse.pipeline.device_worker import Device
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.file_cursor import open_cursors
from vitalfuse.pipeline.messages import Delivery, Message, Tick
from vitalfuse.pipeline.stopwatch import Stopwatch
from vitalfuse.pipeline.worker import Player, Worker

log = logging.getLogger(__name__)

GRACE_S = 0.02  # lets a second's last frame get through vision; what comes later counts from the next result
CLOSE_S = 5.0  # enough to stop a strap's streams and disconnect


def live(feeds: Sequence[Feed], watch: Stopwatch, stop: threading.Event) -> Generator[Message, None, None]:
    """Yield each second's samples and then its tick, until `stop` is set."""
    with open_cursors([feed for feed in feeds if not feed.sensor.live]) as cursors:
        players = {cursor.feed: Player(cursor, watch) for cursor in cursors}
        workers = [players.get(feed) or Device(feed, watch) for feed in feeds]
        watch.restart()
        with _running(workers):
            health: dict[str, Health] = {}
            for second in itertools.count(1):
                due = watch.wait_until(second + GRACE_S, stop)
                _raise_failure(workers)
                if not due:
                    return
                for worker in workers:
                    yield from (Delivery(worker.feed.name, samples) for samples in worker.collect())
                before, health = health, {worker.feed.name: worker.health() for worker in workers}
                _announce(before, health)
                yield Tick(float(second), health)


@contextmanager
def _running(workers: Sequence[Worker]) -> Iterator[None]:
    try:
        for worker in workers:
            worker.start()
        yield
    finally:
        for worker in workers:
            worker.stop.set()
        deadline_s = time.monotonic() + CLOSE_S
        for worker in workers:
            for thread in worker.threads:
                thread.join(max(0.0, deadline_s - time.monotonic()))
            if any(thread.is_alive() for thread in worker.threads):
                log.warning("%s does not respond, and was left open", worker.feed.name)


def _raise_failure(workers: Sequence[Worker]) -> None:
    for worker in workers:
        if isinstance(worker.failure, InputError):
            raise InputError(f"sensor {worker.feed.name!r}: {worker.failure}") from worker.failure
        if worker.failure:
            worker.failure.add_note(f"in the sensor {worker.feed.name!r}")
            raise worker.failure


def _announce(before: Mapping[str, Health], now: Mapping[str, Health]) -> None:
    """Say once what is wrong with a sensor, and when it is over."""
    for name, health in now.items():
        was = before.get(name, Health("connecting"))
        if health.message and health.message != was.message:
            waiting = "" if health.state == "running" else " (the run goes on, and waits for it)"
            log.warning("%s: %s%s", name, health.message, waiting)
        elif health.state == "running" and was.state == "lost":
            log.warning("%s is back", name)
