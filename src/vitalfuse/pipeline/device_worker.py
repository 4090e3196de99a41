"""Keeping one device running: its clock, its frames, and opening it again when it is lost."""

import logging
import math
import queue
from collections import defaultdict, deque
from contextlib import closing
from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import DeviceError, VitalfuseError
from vitalfuse.core.results import Health
from vitalfuse.pipeline.clock_sync import ClockSync
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.stopwatch import POLL_S, Stopwatch
from vitalfuse.pipeline.worker import Worker

log = logging.getLogger(__name__)

FIRST_RETRY_S, LAST_RETRY_S = 0.5, 5.0  # the wait doubles from one to the other
QUIET_S = 3.0  # a strap sends about once a second
CONNECT_S = 10.0  # a Bluetooth scan takes several seconds
REOPEN_S = 10.0  # a device that has been silent for this long is closed and opened again
MAX_FRAMES = 30  # waiting for vision
MAX_FRAME_AGE_S = 0.7  # older frames are dropped, or a slow machine would make the camera count as lost
RATE_SECONDS = 5
SUSPECT_STEPS = 3  # one step is a pause or a loss; this many within a minute are a wrong rate


class Device(Worker):
    def __init__(self, feed: Feed, watch: Stopwatch) -> None:
        super().__init__(feed, watch)
        self._frames: queue.Queue[tuple[float, Frame]] = queue.Queue(MAX_FRAMES)
        self._data_s: float | None = None  # when data last came
        self._trouble = ""  # why the last connection ended, until data comes again
        self._newest_s: dict[str, float] = defaultdict(lambda: -math.inf)
        self._steps_s: deque[float] = deque(maxlen=SUSPECT_STEPS)
        self._counts: deque[dict[str, tuple[int, float]]] = deque([{}], maxlen=RATE_SECONDS + 1)
        if feed.is_camera:
            _ = feed.tracer  # loaded before the clock starts, so that the first frames need not wait

    def start(self) -> None:
        self._spawn(self._keep_open)
        self._spawn(self._see)

    def collect(self) -> list[Samples]:
        chunks = super().collect()
        counts = dict(self._counts[-1])
        for samples in chunks:
            count, _ = counts.get(samples.kind, (0, 0.0))
            counts[samples.kind] = (count + len(samples), float(samples.time_s[-1]))
        self._counts.append(counts)
        return chunks

    def health(self) -> Health:
        now_s, dropped = self._watch.now_s(), self.feed.sensor.dropped + self._dropped
        if self._trouble:
            return Health("lost", 0.0, dropped, self._trouble)
        if self._data_s is None:
            return Health("connecting", 0.0, dropped, "no data yet" if now_s > CONNECT_S else "")
        if now_s - self._data_s > QUIET_S:
            return Health("lost", 0.0, dropped, "it has stopped sending")
        drifting = len(self._steps_s) == SUSPECT_STEPS and now_s - self._steps_s[0] < 60
        message = "its clock does not keep time; check its rate_hz" if drifting else ""
        return Health("running", self._rate_hz(), dropped, message)

    def _rate_hz(self) -> float:
        """Of its fastest stream, from the samples' own times, so that bunching does not show."""
        rates = [0.0]
        for kind, (count, last_s) in self._counts[-1].items():
            before, first_s = next(counts[kind] for counts in self._counts if kind in counts)
            rates.append((count - before) / (last_s - first_s) if last_s > first_s else 0.0)
        return max(rates)

    def _keep_open(self) -> None:
        retry_s = FIRST_RETRY_S
        while True:
            opened_s = self._watch.now_s()
            try:
                self._read()
                self._trouble = "its data has ended"
            except Exception as error:
                # Later even a wrong permission may pass: a replugged port is briefly root's.
                if not isinstance(error, DeviceError) and self._data_s is None and not self._trouble:
                    raise
                self._trouble = _describe(error)
            if self._data_s is not None and self._data_s - opened_s > LAST_RETRY_S:
                retry_s = FIRST_RETRY_S
            if not self._watch.wait_until(self._watch.now_s() + retry_s, self.stop):
                return
            retry_s = min(2 * retry_s, LAST_RETRY_S)

    def _read(self) -> None:
        """One connection, from opening to its end."""
        clocks: dict[str, ClockSync] = defaultdict(ClockSync)  # a device's streams may each have their own
        due_s: float | None = None
        with closing(self.feed.read()) as items:
            for item in items:
                if self.stop.is_set():
                    return
                now_s = self._watch.now_s()
                if isinstance(item, Frame) or (item is not None and len(item)):
                    self._data_s, self._trouble = now_s, ""
                    due_s = now_s + REOPEN_S
                    self._take(item, clocks, now_s)
                elif due_s is None:  # from here, since opening may block for long
                    due_s = now_s + CONNECT_S + REOPEN_S + self.feed.sensor.late_s
                elif now_s > due_s:
                    raise DeviceError(
                        "it sends nothing" if self._data_s is None else "it has stopped sending"
                    )

    def _take(self, item: Samples | Frame, clocks: dict[str, ClockSync], now_s: float) -> None:
        stream = item.kind if isinstance(item, Samples) else "frames"
        device_s = np.atleast_1d(np.asarray(item.time_s, dtype=float))
        if not np.isfinite(device_s).all():
            self._drop(len(device_s))
            return
        steps = clocks[stream].steps
        time_s = clocks[stream].map(device_s, now_s)
        if clocks[stream].steps > steps:
            self._steps_s.append(now_s)
        fresh = time_s > self._newest_s[stream]
        self._newest_s[stream] = max(self._newest_s[stream], float(time_s[-1]))
        if isinstance(item, Samples):
            for samples in self.feed.convert(replace(item, time_s=time_s).rows(fresh)):
                self._deliver(samples)
        elif fresh[0]:
            try:
                self._frames.put_nowait((now_s, replace(item, time_s=float(time_s[0]))))
            except queue.Full:
                self._drop(1)

    def _see(self) -> None:
        """Vision runs apart from capture, so that a slow machine drops frames and never blocks the driver."""
        worked, last_error = False, ""
        while not self.stop.is_set():
            try:
                arrived_s, frame = self._frames.get(timeout=2 * POLL_S)
            except queue.Empty:
                continue
            if self._watch.now_s() - arrived_s > MAX_FRAME_AGE_S:
                self._drop(1)
                continue
            try:
                for samples in self.feed.convert(frame):
                    self._deliver(samples)
                worked = True
            except Exception as error:
                if not worked:
                    raise
                self._drop(1)
                if last_error != (last_error := _describe(error)):
                    log.warning("%s: a frame was skipped: %s", self.feed.name, last_error)

    def _drop(self, count: int) -> None:
        with self._lock:
            self._dropped += count


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, VitalfuseError) and str(error) else repr(error)
