"""The clock for files: merge them by timestamp, as fast as they can be read."""

import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack

from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Health
from vitalfuse.pipeline.events import Delivery, Event, Tick
from vitalfuse.pipeline.feed import Feed, shifted

# Longer than any break in a real session, and far shorter than a wrong timestamp or time zone day.
MAX_SILENCE_S = 12 * 3600
# Timestamps in whole milliseconds may fall just short of the second that the data fills.
END_SLACK_S = 0.002


def replay(feeds: Sequence[Feed]) -> Generator[Event, None, None]:
    """Yield every sample before each second, then its tick, up to the end of the data."""
    with ExitStack() as stack:
        tapes = [stack.enter_context(Tape(feed)) for feed in feeds]
        _align(tapes)
        for second in itertools.count(1):
            for tape in tapes:
                yield from tape.until(second)
            upcoming = [tape for tape in tapes if tape.next_s is not None]
            end_s = max(tape.end_s for tape in tapes)
            if not upcoming and second > end_s + END_SLACK_S:
                return
            if upcoming and all((tape.next_s or 0) - max(end_s, 0) > MAX_SILENCE_S for tape in upcoming):
                raise InputError(
                    f"sensor {upcoming[0].feed.name!r} goes on at {upcoming[0].next_s:,.0f} s, after over "
                    f"{MAX_SILENCE_S // 3600} hours without any data. Check its timestamps and offset_s"
                )
            yield Tick(float(second), {tape.feed.name: tape.health(second) for tape in tapes})


def _align(tapes: Sequence["Tape"]) -> None:
    """Put absolute clocks on one base, whose earliest sample is 0."""
    epochs = [tape.feed.sensor.epoch_s for tape in tapes]
    earliest_s = min((epoch_s for epoch_s in epochs if epoch_s is not None), default=0.0)
    for tape, epoch_s in zip(tapes, epochs, strict=True):
        tape.shift_s += 0.0 if epoch_s is None else epoch_s - earliest_s


class Tape:
    """A file, read one chunk ahead."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.shift_s: float = feed.sensor.options.offset_s
        self.end_s = -float("inf")  # where the data so far ends: its last sample, plus that one's duration
        self._chunks = self._read()
        self._ahead: Samples | None = None
        self._last_s: dict[str, float] = {}
        self._rate_hz = 0.0

    def __enter__(self) -> "Tape":
        self._ahead = next(self._chunks, None)
        return self

    def __exit__(self, *_: object) -> None:
        self._chunks.close()

    @property
    def next_s(self) -> float | None:
        return None if self._ahead is None else round(float(self._ahead.time_s[0]) + self.shift_s, 6)

    def until(self, time_s: float) -> Iterator[Delivery]:
        """The chunks that start before `time_s` and, in a recording, had arrived by then."""
        while (ahead := self._ahead) is not None:
            if ahead.arrived_s > time_s or (not ahead.arrived_s and (self.next_s or 0) >= time_s):
                return
            samples = shifted(ahead, self.shift_s)
            self._note(samples)
            yield Delivery(self.feed.name, samples)
            self._ahead = next(self._chunks, None)

    def health(self, time_s: float) -> Health:
        if self._ahead is None and time_s > self.end_s + END_SLACK_S:
            return Health("ended", 0.0, self.feed.sensor.dropped)
        return Health("running", self._rate_hz, self.feed.sensor.dropped)

    def _note(self, samples: Samples) -> None:
        last_s = float(samples.time_s[-1])
        before_s = float(samples.time_s[-2]) if len(samples) > 1 else self._last_s.get(samples.kind, last_s)
        self._last_s[samples.kind] = last_s
        if (step_s := last_s - before_s) > 0:
            self._rate_hz = 1 / step_s
        self.end_s = max(self.end_s, last_s + min(step_s, 1.0))

    def _read(self) -> Generator[Samples, None, None]:
        items = self.feed.sensor.read()
        try:
            for item in items:
                yield from self.feed.convert(item)
        finally:
            if isinstance(items, Generator):
                items.close()
