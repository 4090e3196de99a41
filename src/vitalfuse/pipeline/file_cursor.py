"""A file on the run's clock, read one chunk ahead."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from vitalfuse.core.data import Samples
from vitalfuse.core.results import Health
from vitalfuse.pipeline.feed import Feed, Item
from vitalfuse.pipeline.forked import can_fork, forked, worth_forking
from vitalfuse.pipeline.messages import Delivery
from vitalfuse.sensors.recording import RecordingSensor

# Timestamps in whole milliseconds may fall just short of the second that the data fills.
END_SLACK_S = 0.002
DAY_S = 86_400


class Extent:
    """How far one sensor's data reaches."""

    def __init__(self) -> None:
        self.end_s = -math.inf  # the last sample, plus that one's duration
        self._last_s: dict[str, float] = {}
        self._step_s: dict[str, float] = {}

    @property
    def rate_hz(self) -> float:
        """Of its fastest kind: a camera's torso is measured in only some of the frames."""
        return 1 / min(self._step_s.values(), default=math.inf)

    def add(self, samples: Samples) -> None:
        kind, last_s = samples.kind, float(samples.time_s[-1])
        step_s = last_s - (float(samples.time_s[-2]) if len(samples) > 1 else self._last_s.get(kind, last_s))
        self._last_s[kind] = last_s
        if step_s > 0:
            # Averaged, since frame times are often rounded to milliseconds.
            self._step_s[kind] = 0.9 * self._step_s.get(kind, step_s) + 0.1 * step_s
        others_s = (each for other, each in self._step_s.items() if other != kind)
        self.end_s = max(self.end_s, last_s + min(step_s, 1.0, *others_s))

    def fills(self, second: float) -> bool:
        return second <= self.end_s + END_SLACK_S


class FileCursor:
    def __init__(self, feed: Feed, items: Iterator[Item]) -> None:
        self.feed = feed
        self._extent = Extent()
        self._chunks = (samples for item in items for samples in feed.convert(item))
        self._ahead = next(self._chunks, None)

    @property
    def next_s(self) -> float | None:
        return None if self._ahead is None else float(self._ahead.time_s[0])

    @property
    def end_s(self) -> float:
        return self._extent.end_s

    def until(self, second: float) -> Iterator[Delivery]:
        """The chunks that start before `second` or, in a recording, had arrived by then."""
        while (ahead := self._ahead) is not None:
            as_recorded = ahead.arrived_s and not self.feed.shift_s
            if not (ahead.arrived_s <= second if as_recorded else ahead.time_s[0] < second):
                return
            self._extent.add(ahead)
            yield Delivery(self.feed.name, ahead)
            self._ahead = next(self._chunks, None)

    def ended(self, second: float) -> bool:
        return self._ahead is None and not self._extent.fills(second)

    def health(self, second: float) -> Health:
        if self.ended(second):
            return Health("ended", 0.0, self.feed.sensor.dropped)
        return Health("running", self._extent.rate_hz, self.feed.sensor.dropped)


class RecordingCursor(FileCursor):
    """A recording lasts as long as its run did, even where the sensor was lost."""

    def __init__(self, feed: Feed, items: Iterator[Item], recording: RecordingSensor) -> None:
        super().__init__(feed, items)
        self._recording = recording

    def ended(self, second: float) -> bool:
        return self._ahead is None and second - self.feed.shift_s > self._recording.last_tick_s

    def health(self, second: float) -> Health:
        health = self._recording.health(second - self.feed.shift_s)
        return Health("ended", 0.0, health.dropped) if self.ended(second) else health


@contextmanager
def open_cursors(feeds: Sequence[Feed], *, parallel: bool = False) -> Iterator[list[FileCursor]]:
    """Open files, and put their absolute clocks on one base whose earliest sample is 0."""
    with ExitStack() as stack:
        apart = [feed for feed in feeds if worth_forking(feed)] if parallel and can_fork() else []
        streams, firsts = {}, {}
        for feed in sorted(feeds, key=lambda each: each not in apart):  # reading may start threads
            streams[feed] = stack.enter_context(closing(forked(feed) if feed in apart else feed.read()))
            firsts[feed] = next((item for item in streams[feed] if item is not None), None)
        _align(feeds)
        yield [_cursor(feed, itertools.chain([firsts[feed]], streams[feed])) for feed in feeds]


def _align(feeds: Sequence[Feed]) -> None:
    epochs = {feed: feed.sensor.epoch_s for feed in feeds if feed.sensor.epoch_s is not None}
    latest_s = max(epochs.values(), default=0.0)
    for feed, epoch_s in epochs.items():
        if epoch_s < DAY_S:  # a time of day alone belongs to the day that brings it nearest to the others
            epochs[feed] += DAY_S * round((latest_s - epoch_s) / DAY_S)
    for feed, epoch_s in epochs.items():
        feed.shift_s += epoch_s - min(epochs.values())


def _cursor(feed: Feed, items: Iterator[Item]) -> FileCursor:
    if isinstance(feed.sensor, RecordingSensor):
        return RecordingCursor(feed, items, feed.sensor)
    return FileCursor(feed, items)
