"""Reading and vision in a process of their own. Threads would only take turns with the estimators."""

import itertools
import os
import pickle
import signal
import traceback
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO, NoReturn

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.pipeline.feed import Feed

BATCH = 16  # chunks to a message
LARGE_BYTES = 20e6


def can_fork() -> bool:
    """Forking is safe only on Linux, and while no other thread could hold a lock."""
    threads = Path("/proc/self/task")
    return threads.is_dir() and len(list(threads.iterdir())) == 1 and len(os.sched_getaffinity(0)) > 1


def worth_forking(feed: Feed) -> bool:
    """Watchers need the frames here. A recording has state beyond its samples, and so may a plugin."""
    sensor, path = feed.sensor, getattr(feed.sensor.options, "path", None)
    if feed.watchers or not type(sensor).__module__.startswith(
        ("vitalfuse.sensors.files", "vitalfuse.sensors.fmcw")
    ):
        return False
    return sensor.options.gives_frames or (isinstance(path, Path) and path.stat().st_size > LARGE_BYTES)


def forked(feed: Feed) -> Generator[Samples, None, None]:
    """What `feed.read` gives, with frames already traced. Errors are raised here. Closing ends it."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        os.close(reading)
        _serve(feed, os.fdopen(writing, "wb"))
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as pipe:
            while pipe.peek(1):
                batch, feed.sensor.epoch_s, feed.sensor.dropped = pickle.load(pipe)
                for item in batch:
                    if item is None:
                        return
                    if isinstance(item, BaseException):
                        raise item
                    yield item
        raise VitalfuseError(f"sensor {feed.name!r}: the process that read it has died")
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _serve(feed: Feed, pipe: BinaryIO) -> NoReturn:
    try:
        for number in (signal.SIGINT, signal.SIGTERM):  # the parent decides when a run ends
            signal.signal(number, signal.SIG_IGN)
        items = _traced(feed)
        while batch := list(itertools.islice(items, BATCH)):
            pickle.dump((batch, feed.sensor.epoch_s, feed.sensor.dropped), pipe)
            pipe.flush()
    finally:
        os._exit(0)  # the parent's files and exit handlers are not ours


def _traced(feed: Feed) -> Generator[Samples | Exception | None, None, None]:
    """It ends with None or an error."""
    try:
        for item in feed.read():
            if item is not None:
                yield from feed.tracer.process(item) if isinstance(item, Frame) else [item]
        yield None
    except Exception as error:
        if not isinstance(error, VitalfuseError):
            error.add_note(traceback.format_exc())
        yield error
