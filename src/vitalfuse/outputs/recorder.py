"""Writing a run's input to an MCAP file, a second at a time."""

import itertools
import os
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np
from mcap.writer import Writer

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.messages import Delivery, Message, Tick
from vitalfuse.pipeline.session import Session
from vitalfuse.sensors import recording_format as layout


class Recorder:
    """Watches a session. Nothing on disk changes before there is data, so a bad rig costs no earlier file."""

    def __init__(self, path: Path, session: Session, *, frames: bool = False, overwrite: bool = False):
        _check_target(path, session, overwrite)
        self.path = path
        self.seconds = 0  # safely written
        self._session, self._frames, self._overwrite = session, frames, overwrite
        self._waiting: dict[tuple[str, str], list[Samples]] = defaultdict(list)
        self._channels: dict[str, int] = {}
        self._output: tuple[BinaryIO, Writer] | None = None
        self._failure: OSError | None = None
        self._lock = threading.Lock()  # frames come from the cameras' threads
        self._syncer = ThreadPoolExecutor(1)
        self._sync: Future[None] | None = None
        session.watchers.append(self._take_message)
        for feed in session.feeds if frames else ():
            feed.watchers.append(self._take_frame)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._syncer.shutdown()
        if self._output:
            file, writer = self._output
            with self._writing():
                if not self._failure:
                    writer.finish()  # type: ignore[no-untyped-call]
                file.close()
        if not error:
            self._raise_failure()

    def _take_message(self, message: Message) -> None:
        if isinstance(message, Delivery):
            self._waiting[message.sensor, message.samples.kind].append(message.samples)
            return
        with self._writing():
            if not self._failure:
                self._write_second(message)
        self._raise_failure()

    def _take_frame(self, feed: Feed, frame: Frame) -> None:
        time_s = frame.time_s + feed.shift_s
        data = layout.encode_frame(replace(frame, time_s=time_s))
        with self._writing():
            if not self._failure:
                self._write(layout.frames_topic(feed.name), layout.ARRAYS, time_s, data)

    def _write_second(self, tick: Tick) -> None:
        """Samples carry the time of the first result that had them, so that a replay has them no sooner."""
        for (sensor, _), chunks in self._waiting.items():
            for samples in _joined(chunks):
                data = layout.encode_samples(samples)
                self._write(layout.samples_topic(sensor), layout.ARRAYS, tick.time_s, data)
        self._waiting.clear()
        self._write(layout.TICKS, "json", tick.time_s, layout.encode_tick(tick.health))
        file, writer = self._open()
        writer.flush()  # type: ignore[no-untyped-call]
        self.seconds += 1
        # Against a power cut. A slow card may take long over it, and must not delay the results.
        if self._session.rig.live and (self._sync is None or self._sync.done()):
            self._sync = self._syncer.submit(os.fsync, file.fileno())

    def _write(self, topic: str, encoding: str, time_s: float, data: bytes) -> None:
        _, writer = self._open()
        if topic not in self._channels:
            self._channels[topic] = writer.register_channel(topic, encoding, schema_id=0)
        time_ns = max(0, round(time_s * 1e9))
        writer.add_message(self._channels[topic], time_ns, data, time_ns)

    def _open(self) -> tuple[BinaryIO, Writer]:
        if self._output is None:
            rig = self._session.rig
            kinds = {name: list(spec.kinds) for name, spec in rig.sensors.items()}
            epoch_s = time.time() - self._session.watch.now_s() if rig.live else None
            self.path.parent.mkdir(parents=True, exist_ok=True)
            file = self.path.open("wb") if self._overwrite else self.path.open("xb")
            self._output = file, writer = file, Writer(file)
            writer.start()
            header = layout.Header(rig.resolved(), kinds, self._frames, epoch_s)
            writer.add_metadata(layout.METADATA, header.encode())
        return self._output

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Keep a failure for the session's own thread to raise."""
        with self._lock:
            try:
                yield
            except OSError as error:
                self._failure = self._failure or error

    def _raise_failure(self) -> None:
        if self._failure:
            message = f"cannot write to {self.path}: {self._failure.strerror}"
            if not self._output:
                raise InputError(message)
            raise VitalfuseError(f"{message}. It holds the first {self.seconds} s")


def _check_target(path: Path, session: Session, overwrite: bool) -> None:
    if path.suffix.lower() != ".mcap" or path.is_dir():
        raise InputError(f"{path}: a recording is a file whose name ends in .mcap")
    if not path.exists():
        return
    if not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass --overwrite")
    for feed in session.feeds:
        if isinstance(source := getattr(feed.sensor.options, "path", None), Path) and source.samefile(path):
            raise InputError(f"{path} is this run's own input. Choose another name")


def _joined(chunks: Iterable[Samples]) -> Iterator[Samples]:
    for _, group in itertools.groupby(chunks, key=lambda chunk: (chunk.columns, chunk.missing)):
        alike = list(group)
        time_s = np.concatenate([chunk.time_s for chunk in alike])
        yield replace(alike[0], time_s=time_s, values=np.concatenate([chunk.values for chunk in alike]))
