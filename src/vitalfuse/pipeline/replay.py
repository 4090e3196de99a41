"""The clock for files: merge them by timestamp, as fast as they can be read."""

import itertools
from collections.abc import Generator, Sequence

from vitalfuse.core.errors import InputError
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.file_cursor import open_cursors
from vitalfuse.pipeline.messages import Message, Tick

# Longer than any break in a real session, and far shorter than a wrong timestamp or time zone day.
MAX_SILENCE_S = 12 * 3600


def replay(feeds: Sequence[Feed], *, parallel: bool = False) -> Generator[Message, None, None]:
    """Yield every sample before each second, then its tick, up to the end of the data."""
    with open_cursors(feeds, parallel=parallel) as cursors:
        for second in itertools.count(1):
            for cursor in cursors:
                yield from cursor.until(second)
            if all(cursor.ended(second) for cursor in cursors):
                if second == 1:
                    raise InputError("the input ends within its first second; a heart rate needs about 10 s")
                return
            upcoming = {cursor.feed.name: cursor.next_s for cursor in cursors if cursor.next_s is not None}
            end_s = max(0.0, *(cursor.end_s for cursor in cursors))
            if upcoming and min(upcoming.values()) - end_s > MAX_SILENCE_S:
                name, next_s = upcoming.popitem()
                raise InputError(
                    f"sensor {name!r} goes on at {next_s:,.0f} s, after over "
                    f"{MAX_SILENCE_S // 3600} hours without any data. Check its timestamps and offset_s"
                )
            yield Tick(float(second), {cursor.feed.name: cursor.health(second) for cursor in cursors})
