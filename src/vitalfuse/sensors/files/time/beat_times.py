"""Beat intervals: each gets the time of the beat that ends it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vitalfuse.sensors.files.time.repair import Block

LONGEST_S = 10  # intervals below this are in seconds
EXACT_S = 0.025  # stamps that follow the intervals this closely are the beats themselves
LATEST_S = 2.0  # a strap sends an interval within this of its beat


def beat_times(blocks: Iterable[Block], *, stamped: bool) -> Iterator[Block]:
    """Add up the intervals. Stamps that tell when they arrived only anchor the sum, and show gaps."""
    scale, exact, beat_s = None, False, np.nan if stamped else 0.0
    for count, block in enumerate(blocks):
        measured = block.values[:, 0] > 0
        if not count and not (stamped and measured[0]):  # marks where the file's time starts
            yield Block(block.places[:1], block.time_s[:1], np.full((1, 1), np.nan))
        if not len(block := block[measured]):
            continue
        if scale is None:
            scale = 1e3 if np.median(block.values) < LONGEST_S else 1.0
            misses_s = np.diff(block.time_s) - block.values[1:, 0] * scale / 1e3
            early, late = int((misses_s < -EXACT_S).sum()), int((misses_s > EXACT_S).sum())
            # A device that leaves out doubtful beats is often late, but never early.
            exact = stamped and (
                10 * (early + late) < len(block) or (not early and 4 * late < 3 * len(misses_s))
            )
        block = replace(block, values=block.values * scale)
        if not exact:
            beats_s = []
            for stamp_s, interval_ms in zip(block.time_s.tolist(), block.values[:, 0].tolist(), strict=True):
                beat_s += interval_ms / 1e3
                if stamped and not np.isnan(stamp_s) and not abs(stamp_s - beat_s) <= LATEST_S:
                    beat_s = stamp_s
                beats_s.append(beat_s)
            block = replace(block, time_s=np.array(beats_s))
        yield block
