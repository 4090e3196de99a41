"""What surrounds every published camera method: even sampling before it, and an error bar after it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.core.estimates import Beat, Findings, no_value
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp.series import even_grid, present, resample
from vitalfuse.estimators.beats.intervals import BeatGate
from vitalfuse.estimators.published.steps import (
    PULSE_BAND_HZ,
    Band,
    Unreadable,
    highest_peak,
    last,
    rate_of_beats,
    spectrum,
)
from vitalfuse.estimators.published.uncertainty import with_error_bar
from vitalfuse.estimators.pulse import reader

MOTION_COLUMNS = ("x_px", "y_px", "width_px", "height_px", "roll_deg")
# For a recording that was made before a region was measured. Its "cheek" is the right one.
NEAREST_REGION = {"cheek_nose": "nose_cheeks", "cheek_left": "cheek"}
SHORTEST_S = 7.0  # the shortest window in any of the papers
BEAT_SETTLES_S = 0.5  # a peak nearer than this to the window's end still moves with the filters' edge


@dataclass(frozen=True, eq=False)
class Traces:
    """A window of a camera's traces, evenly sampled on request."""

    samples: Samples
    grid_s: Floats

    @classmethod
    def of(cls, samples: Samples, shortest_s: float) -> "Traces":
        seen_s = samples.time_s[np.isfinite(samples.values[:, 0])]
        if not len(seen_s) or seen_s[-1] - seen_s[0] < shortest_s - 0.5:
            raise Unreadable("warming up")
        return cls(samples, even_grid(seen_s[0], seen_s[-1], reader.RATE_HZ))

    @property
    def trust(self) -> Floats:
        return present(self.samples.time_s, self.samples.values[:, 0], self.grid_s)

    def measured(self, region: str = "") -> Floats:
        """The kind's channels in a region, frame by frame. A plain trace has only its own."""
        channels = COLUMNS[self.samples.kind]
        for name in (region, NEAREST_REGION.get(region)):
            if f"{name}_{channels[0]}" in self.samples.columns:
                return np.column_stack([self.samples.column(f"{name}_{channel}") for channel in channels])
        return self.samples.values[:, : len(channels)]

    def even(self, values: Floats) -> Floats:
        if not np.isfinite(values).any(axis=0).all():
            raise Unreadable("no skin in the region")
        return resample(self.samples.time_s, values, self.grid_s)

    def region(self, name: str = "") -> Floats:
        return self.even(self.measured(name))

    def columns(self, *names: str) -> Floats | None:
        """Those of the named columns that exist."""
        found = [self.samples.column(name) for name in names if name in self.samples.columns]
        return resample(self.samples.time_s, np.column_stack(found), self.grid_s) if found else None


@dataclass(frozen=True, eq=False)
class Pulse:
    """A method's answer."""

    rate: float
    wave: Floats  # before any band-pass, over the whole window, rising with the blood volume
    beats_s: Floats | None = None  # from the window's start, where the paper finds beats

    @classmethod
    def from_spectrum(cls, wave: Floats, filtered: Floats, band_hz: Band = PULSE_BAND_HZ) -> "Pulse":
        return cls(highest_peak(*spectrum(last(filtered, HEART_RATE.span_s), band_hz)), wave)

    @classmethod
    def from_beats(cls, wave: Floats, beats_s: Floats) -> "Pulse":
        return cls(rate_of_beats(beats_s, len(wave) / reader.RATE_HZ), wave, beats_s)


class CameraMethod(ABC):
    window_s: ClassVar[float] = reader.WINDOW_S
    traces: ClassVar[frozenset[str]] = frozenset()  # the regions that it wants from `vision.paper_regions`

    def __init__(self) -> None:
        self._reader = reader.PulseReader()
        self._gate = BeatGate()

    @abstractmethod
    def measure(self, traces: Traces) -> Pulse:
        """The paper's flow chart. Raises `Unreadable`."""

    def estimate(self, window: Window) -> Findings:
        try:
            traces = Traces.of(window.samples, SHORTEST_S)
            if not np.ptp(traces.region(), axis=0).any():
                raise Unreadable("no signal")
            found = self.measure(traces)
        except Unreadable as reason:
            return no_value("heart_rate", str(reason))
        judged = self._reader.read(traces.grid_s, found.wave, traces.trust, traces.columns(*MOTION_COLUMNS))
        estimate = with_error_bar(found.rate, judged.estimates[0])
        beats = judged.beats
        if found.beats_s is not None:
            beats = self._new_beats(traces.grid_s[0] + found.beats_s, traces.grid_s[-1], estimate.quality)
        return replace(judged, estimates=(estimate,), beats=beats)

    def _new_beats(self, beats_s: Floats, end_s: float, quality: float) -> tuple[Beat, ...]:
        new = self._gate.admit(beats_s, until_s=end_s - BEAT_SETTLES_S, apart_s=1 / PULSE_BAND_HZ[1])
        return tuple(Beat(float(beats_s[k]), quality) for k in new)
