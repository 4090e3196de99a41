"""The recent samples of one stream."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Samples


class Buffer:
    """Holds `keep_s` of the past, and whatever has been delivered ahead of time."""

    def __init__(self, keep_s: float) -> None:
        self.keep_s = keep_s
        self._chunks: list[Samples] = []
        self._newest_s = -np.inf
        self._seen = False

    def add(self, samples: Samples) -> None:
        """Rows that do not advance the time are dropped, so that estimators can rely on the order."""
        if len(samples) != 1:
            before = np.maximum.accumulate(np.concatenate([[self._newest_s], samples.time_s]))
            rising = samples.time_s > before[:-1]
            samples = samples if rising.all() else samples.rows(rising)
        if not len(samples) or not samples.time_s[-1] > self._newest_s:
            return
        self._newest_s = samples.time_s[-1]
        if self._chunks and self._chunks[-1].columns != samples.columns:
            self._chunks.clear()
        self._chunks.append(samples)

    def until(self, time_s: float) -> Samples | None:
        """The kept rows before `time_s`, or None if there never was one. Older rows are forgotten."""
        if not self._chunks:
            return None
        joined = self._chunks[-1]
        if len(self._chunks) > 1:
            times = np.concatenate([chunk.time_s for chunk in self._chunks])
            joined = replace(joined, time_s=times, values=np.concatenate([c.values for c in self._chunks]))
        self._seen = self._seen or (len(joined) > 0 and joined.time_s[0] < time_s)
        self._chunks = [joined.between(time_s - self.keep_s)]
        return self._chunks[0].between(-np.inf, time_s) if self._seen else None
