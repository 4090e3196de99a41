"""The clock for files: merge them by timestamp, as fast as they can be read."""

import itertools
from collections.abc import Generator, Sequence

from vitalfuse.core.errors import InputError
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.file_cursor import open_tapes
from vitalfuse.pipeline.messages import Event, Tick

# Longer than any break in a real session, and far shorter than a wrong timestamp or time zone day.
MAX_SILENCE_S = 12 * 3600


def replay(feeds: Sequence[Feed]) -> Generator[Event, None, None]:
    """Yield every sample before each second, then its tick, up to the end of the data."""
    with open_tapes(feeds) as tapes:
        for second in itertools.count(1):
            for tape in tapes:
                yield from tape.until(second)
            if all(tape.ended(second) for tape in tapes):
                if second == 1:
                    raise InputError("the input ends within its first second; a heart rate needs about 10 s")
                return
            upcoming = {tape.feed.name: tape.next_s for tape in tapes if tape.next_s is not None}
            end_s = max(0.0, *(tape.end_s for tape in tapes))
            if upcoming and min(upcoming.values()) - end_s > MAX_SILENCE_S:
                name, next_s = upcoming.popitem()
                raise InputError(
                    f"sensor {name!r} goes on at {next_s:,.0f} s, after over "
                    f"{MAX_SILENCE_S // 3600} hours without any data. Check its timestamps and offset_s"
                )
            yield Tick(float(second), {tape.feed.name: tape.health(second) for tape in tapes})
