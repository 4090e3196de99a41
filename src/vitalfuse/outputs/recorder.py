"""Writing a run's input and results to an MCAP file, a second at a time."""

import itertools
import logging
import os
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.core.results import Vitals
from vitalfuse.outputs import recorded_results
from vitalfuse.outputs.recording_file import McapFile
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.messages import Delivery, Message, Tick
from vitalfuse.pipeline.session import Session
from vitalfuse.sensors import recording_format as layout

log = logging.getLogger(__name__)


class Recorder:
    """Watches a session. Nothing on disk changes before there is data.

    An earlier file is removed only after a run that ended well, and in which every sensor gave data.
    """

    def __init__(self, path: Path, session: Session, *, frames: bool = False, overwrite: bool = False):
        _check_target(path, session, overwrite)
        self.path = path
        self.seconds = 0  # safely written
        self._session, self._frames, self._overwrite = session, frames, overwrite
        self._waiting: dict[tuple[str, str], list[Samples]] = defaultdict(list)
        self._ticks: list[tuple[bytes, int]] = []  # unwritten: each with how many seconds it held for
        self._silent = set(session.rig.sensors)
        self._output: McapFile | None = None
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
            with self._writing():
                self._output.close(finish=not self._failure)
            if earlier := self._output.earlier:
                self._settle(earlier, well=not error and not self._failure)
        if not error:
            self._raise_failure()
            if not self.seconds:
                kept = f", and {self.path} is as it was" if self._overwrite and self.path.exists() else ""
                raise VitalfuseError(f"no sensor gave data for a second, so nothing was recorded{kept}")

    def add(self, vitals: Vitals) -> None:
        """Keep a result for viewers. It reaches the disk with the next second."""
        with self._writing():
            if self._output and not self._failure:
                for topic, schema in recorded_results.schemas(vitals).items():
                    self._output.describe(topic, schema)
                for topic, data in recorded_results.messages(vitals):
                    self._output.write(topic, "json", vitals.time_s, data)

    def _settle(self, earlier: Path, *, well: bool) -> None:
        if not self.seconds:
            earlier.replace(self.path)
        elif well and not self._silent:
            earlier.unlink()
        else:
            cause = f"{', '.join(sorted(self._silent))} gave no data" if well else "the run failed"
            log.warning("%s, so the earlier recording is kept as %s", cause, earlier)

    def _take_message(self, message: Message) -> None:
        if isinstance(message, Delivery):
            self._waiting[message.sensor, message.samples.kind].append(message.samples)
            self._silent.discard(message.sensor)
            return
        with self._writing():
            if self._waiting or self.seconds:
                if not self._failure:
                    self._write_second(message)
            else:
                tick = layout.encode_tick(message.health)
                count = self._ticks.pop()[1] if self._ticks and self._ticks[-1][0] == tick else 0
                self._ticks.append((tick, count + 1))
        self._raise_failure()

    def _take_frame(self, feed: Feed, frame: Frame) -> None:
        time_s = frame.time_s + feed.shift_s
        data = layout.encode_frame(replace(frame, time_s=time_s))
        with self._writing():
            if not self._failure:
                self._open().write(layout.frames_topic(feed.name), layout.ARRAYS, time_s, data)

    def _write_second(self, tick: Tick) -> None:
        """Samples carry the time of the first result that had them, so that a replay has them no sooner."""
        output = self._open()
        for second, data in enumerate((data for data, count in self._ticks for _ in range(count)), 1):
            output.write(layout.TICKS, "json", second, data)
        self._ticks.clear()
        for (sensor, _), chunks in self._waiting.items():
            for samples in _joined(chunks):
                data = layout.encode_samples(samples)
                output.write(layout.samples_topic(sensor), layout.ARRAYS, tick.time_s, data)
        self._waiting.clear()
        output.write(layout.TICKS, "json", tick.time_s, layout.encode_tick(tick.health))
        output.flush()
        self.seconds = round(tick.time_s)
        # Against a power cut. A slow card may take long over it, and must not delay the results.
        if self._session.rig.live and (self._sync is None or self._sync.done()):
            self._sync = self._syncer.submit(os.fsync, output.file.fileno())

    def _open(self) -> McapFile:
        if self._output is None:
            rig = self._session.rig
            kinds = {name: list(spec.kinds) for name, spec in rig.sensors.items()}
            epoch_s = time.time() - self._session.watch.now_s() if rig.live else None
            self._output = McapFile(self.path, overwrite=self._overwrite)
            header = layout.Header(rig.resolved(), kinds, self._frames, epoch_s)
            self._output.writer.add_metadata(layout.METADATA, header.encode())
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
