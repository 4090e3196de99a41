"""Times for rows that come at a known rate."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vitalfuse.sensors.files.time.repair import Block

LATEST_S = 1.0  # rows that all arrive later than this follow a gap


def counted(blocks: Iterable[Block], rate_hz: float) -> Iterator[Block]:
    rows = 0
    for block in blocks:
        yield replace(block, time_s=np.arange(rows, rows + len(block)) / rate_hz)
        rows += len(block)


def paced(blocks: Iterable[Block], rate_hz: float) -> Iterator[Block]:
    """Stamps that tell when the rows arrived only anchor the count, and show gaps."""
    rows, start_s = 0, np.nan
    for block in blocks:
        time_s = np.arange(rows, rows + len(block)) / rate_hz
        rows += len(block)
        # No row arrives before it was sampled, so the least lag from here on is the truest.
        lag_s = np.fmin.accumulate((block.time_s - time_s)[::-1])[::-1]
        start_s = lag_s[0] if np.isnan(start_s) else start_s
        starts_s = np.full(len(block), start_s)
        while len(late := np.flatnonzero(lag_s > start_s + LATEST_S)):
            starts_s[late[0] :] = start_s = lag_s[late[0]]
        yield replace(block, time_s=time_s + starts_s)


def numbered(blocks: Iterable[Block], rate_hz: float, cycle: float | None) -> Iterator[Block]:
    """Rows whose `time_s` is a count of samples, which starts again after `cycle` if that is known."""
    sample, last = -1.0, np.nan
    for block in blocks:
        steps = np.diff(block.time_s, prepend=last)
        steps = steps % cycle if cycle else steps
        samples = sample + np.cumsum(np.where(steps >= 1, steps, 1))
        sample, last = samples[-1], block.time_s[-1]
        yield replace(block, time_s=samples / rate_hz)
