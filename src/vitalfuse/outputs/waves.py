"""Joining the windows that estimators look at into continuous waves."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Vital, Wave
from vitalfuse.core.results import Vitals
from vitalfuse.core.vitals import SPECS
from vitalfuse.dsp.series import even_grid

COLUMNS = ("time_s", "source", "wave", "value")
SETTLE_S = 2.0  # a window's filters bend its newest part, so that is taken from later windows
FLIPPED = -0.3  # the correlation with the window before, below which the polarity has turned


@dataclass(frozen=True, eq=False)
class Stretch:
    """A piece of one source's wave."""

    source: str
    vital: Vital
    time_s: Floats
    values: Floats


def wave_rows(stretches: Iterable[Stretch]) -> Iterator[tuple[float, str, str, float]]:
    for each in stretches:
        name = SPECS[each.vital].wave or each.vital
        for time_s, value in zip(each.time_s.tolist(), each.values.tolist(), strict=True):
            yield round(time_s, 4) or 0.0, each.source, name, float(f"{value:.5g}")


class WaveJoiner:
    """Takes each second's result, and gives the stretches that are final."""

    def __init__(self) -> None:
        self._seams: dict[tuple[str, Vital], _Seam] = {}

    def add(self, vitals: Vitals) -> list[Stretch]:
        stretches = []
        for source, found in vitals.findings.items():
            for place, estimate in enumerate(found.estimates):
                seam = self._seams.setdefault((source, estimate.vital), _Seam(source, estimate.vital))
                wave = found.waves.get(estimate.vital, None if place else found.wave)
                if wave and (len(wave.values) < 2 or found.new_person):
                    wave = None
                stretches += seam.extend(wave, vitals.time_s) if wave else seam.close()
                if not wave and (estimate.reason != "warming up" or found.new_person):
                    seam.skip_to(vitals.time_s)
        return stretches

    def finish(self) -> list[Stretch]:
        return [stretch for seam in self._seams.values() for stretch in seam.close()]


class _Seam:
    """Where one wave has got to. Each stretch fades from the last window into the new one."""

    def __init__(self, source: str, vital: Vital) -> None:
        self._source, self._vital = source, vital
        self._last: Stretch | None = None
        self._rate_hz = 1.0
        self._done_s = -np.inf

    def extend(self, wave: Wave, now_s: float) -> list[Stretch]:
        end_s = now_s if wave.end_s is None else wave.end_s
        time_s = end_s - np.arange(len(wave.values))[::-1] / wave.rate_hz
        values = np.nan_to_num(np.asarray(wave.values, dtype=float), posinf=0, neginf=0)
        last, self._rate_hz = self._last, wave.rate_hz
        if last and _correlation(last, time_s, values) < FLIPPED:
            values = -values
        self._last = Stretch(self._source, self._vital, time_s, values)
        return self._take(self._last, end_s - SETTLE_S, last)

    def close(self) -> list[Stretch]:
        """The rest of the last window, when no other follows it."""
        last, self._last = self._last, None
        return self._take(last, last.time_s[-1], None) if last else []

    def skip_to(self, time_s: float) -> None:
        """Later windows bridge the time in which there was no wave. It stays a gap."""
        self._done_s = time_s

    def _take(self, window: Stretch, until_s: float, before: Stretch | None) -> list[Stretch]:
        grid_s = even_grid(max(self._done_s + 0.5 / self._rate_hz, window.time_s[0]), until_s, self._rate_hz)
        if not len(grid_s):
            return []
        values = np.interp(grid_s, window.time_s, window.values)
        if before and (shared := int(np.searchsorted(grid_s, before.time_s[-1]))):
            old = np.interp(grid_s[:shared], before.time_s, before.values)
            values[:shared] = old + (values[:shared] - old) * np.arange(1, shared + 1) / shared
        self._done_s = float(grid_s[-1])
        return [Stretch(self._source, self._vital, grid_s, values)]


def _correlation(last: Stretch, time_s: Floats, values: Floats) -> float:
    shared = (time_s >= last.time_s[0]) & (time_s <= last.time_s[-1])
    if shared.sum() < 2:
        return 0.0
    old, new = np.interp(time_s[shared], last.time_s, last.values), values[shared]
    return float(np.mean((old - old.mean()) * (new - new.mean())) / (old.std() * new.std() or 1.0))
