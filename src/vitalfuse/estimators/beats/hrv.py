"""Heart-rate variability from beats."""

from array import array
from bisect import bisect
from collections.abc import Mapping, Sequence

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat
from vitalfuse.core.results import FUSED, Hrv
from vitalfuse.estimators.beats.hrv_sums import HrvSums

ROLLING_S = 300.0  # the standard short-term record
EVERY_S = 5.0
STALE_S = 15.0  # with no beat for this long there is no rolling value
KEPT_S = 1800.0  # of beats, at most; older ones live on in sums


def measure(beats_s: Floats, quality: Floats, sd_s: Floats | float = 0.0) -> tuple[Hrv, float]:
    """The variability of a row of beats, and its merit: the seconds of normal intervals, by their quality."""
    return HrvSums.of(beats_s, quality, sd_s).measured()


class _Record:
    """One source's recent beats, and the sums over its older ones."""

    def __init__(self) -> None:
        self.times_s = array("d")
        self._columns = (self.times_s, array("f"), array("f"))
        self._older = HrvSums()

    def add(self, beat: Beat) -> None:
        if self.times_s and beat.time_s <= self.times_s[-1]:
            return
        for column, value in zip(self._columns, (beat.time_s, beat.quality, beat.sd_s), strict=True):
            column.append(value)
        if beat.time_s - self.times_s[0] > KEPT_S:
            count = bisect(self.times_s, beat.time_s - ROLLING_S)
            self._older += self._sums(slice(count + 1))  # an interval needs the beats at both its ends
            for column in self._columns:
                del column[:count]

    def since(self, start_s: float) -> HrvSums:
        return self._sums(slice(bisect(self.times_s, start_s), None))

    def whole(self) -> HrvSums:
        return self._older + self._sums(slice(None))

    def _sums(self, part: slice) -> HrvSums:
        return HrvSums.of(*(np.array(column[part], float) for column in self._columns))


class HrvBank:
    """Every source's HRV, in bounded memory. `fused` takes the best source, since each has its own lag."""

    def __init__(self, sources: Sequence[str], fused: Sequence[str]) -> None:
        self._records = {name: _Record() for name in sources}
        self._fused = sorted(fused)
        self._rolling = self.whole()
        self._due_s = -np.inf

    def step(self, time_s: float, beats: Mapping[str, Sequence[Beat]]) -> dict[str, Hrv]:
        """Take this second's new beats, and give the rolling HRV by source and for `fused`."""
        for name, record in self._records.items():
            for beat in beats.get(name, ()):
                record.add(beat)
        if time_s >= self._due_s:
            self._due_s = time_s + EVERY_S
            self._rolling = self._measured(
                {
                    name: record.since(time_s - ROLLING_S)
                    for name, record in self._records.items()
                    if record.times_s and record.times_s[-1] > time_s - STALE_S
                }
            )
        return self._rolling

    def whole(self) -> dict[str, Hrv]:
        return self._measured({name: record.whole() for name, record in self._records.items()})

    def _measured(self, sums: Mapping[str, HrvSums]) -> dict[str, Hrv]:
        found = {name: sums.get(name, HrvSums()).measured() for name in self._records}
        best, _ = max((found[name] for name in self._fused), key=lambda each: each[1], default=(Hrv(), 0.0))
        return {name: hrv for name, (hrv, _) in found.items()} | {FUSED: best}
