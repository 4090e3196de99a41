"""Each source over time. A long run is thinned to a fixed number of points, so the page stays small."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Vital, tolerance
from vitalfuse.core.results import OK_QUALITY, Event
from vitalfuse.evaluation.columns import Series, VitalColumns
from vitalfuse.evaluation.report.chart import Axis, Chart
from vitalfuse.evaluation.score import Z95, succeeds
from vitalfuse.evaluation.words import clock, number

MAX_POINTS = 600
QUALITY_STEPS = (0.3, 0.6, OK_QUALITY)  # the strip's shades
UNIT = Axis(0, 1)


@dataclass(frozen=True)
class Lane:
    chart: Chart
    quality: Chart
    outcome: Chart  # right, wrong or silent; with no reference: ok, uncertain or silent
    notes: list[str]  # what the pointer shows at each point


def event_strip(events: Sequence[Event], name: str, length_s: int) -> Chart:
    """Paler until each was detected. Even the briefest is wide enough to be seen."""
    own = [
        (e.start_s, e.detected_s, length_s if e.end_s is None else e.end_s) for e in events if e.name == name
    ]
    start, detected, end = np.array(own, dtype=float).reshape(-1, 3).T
    end = np.maximum(end, start + 2 * length_s / MAX_POINTS)
    style = "quality-1" if name == "no_signal" else "wrong"
    chart = Chart(Axis.time(length_s), UNIT).bars(f"{style} pale", start, end, np.ones(len(own)))
    return chart.bars(style, detected, end, 1.0 * (detected < end))


class Timeline:
    def __init__(self, vital: Vital, columns: VitalColumns) -> None:
        self._vital, self._columns = vital, columns
        length_s = len(columns.due)
        self.step_s = math.ceil(length_s / MAX_POINTS)
        self._starts = np.arange(0, length_s, self.step_s)
        self._ends = np.minimum(self._starts + self.step_s, length_s)
        self._truth = self._mean(columns.truth)
        self.span = self.step_s * len(self._starts) / length_s  # of all points, were the last one full
        self.x = Axis.time(length_s)
        self._y = self._scale()
        self.times = [
            clock(end_s, length_s) + (f" · reference {number(truth)}" if np.isfinite(truth) else "")
            for end_s, truth in zip(self._ends.tolist(), self._truth.tolist(), strict=True)
        ]
        self.lanes = {name: self._lane(series) for name, series in columns.sources.items()}

    def _scale(self) -> Axis:
        """Fitted to what can be believed: a wild guess must not flatten every curve."""
        sources = self._columns.sources.values()
        sure = [self._truth, *(self._mean(np.where(each.ok, each.value, np.nan)) for each in sources)]
        if np.isfinite(self._truth).sum() > len(self._truth) / 2:
            sure = [self._truth]
        elif not np.isfinite(sure).any():
            sure = [each.value for each in sources]
        tight = Axis.around(sure, least=1)
        room = tolerance(self._vital, tight.high) * 1.2
        return Axis.between(max(0, tight.low - room), tight.high + room)

    def _lane(self, series: Series) -> Lane:
        time_s = (self._starts + 1 + self._ends) / 2
        value, reach = self._mean(series.value), Z95 * self._mean(series.sd)
        sure = self._mean(series.ok.astype(float)) >= 0.5
        chart = (
            Chart(self.x, self._y)
            .band("band", time_s, value - reach, value + reach)
            .line("truth", time_s, self._truth)
            .line("guess", time_s, value)
            .line("value", time_s, np.where(sure, value, np.nan))
        )
        quality = self._mean(np.where(np.isfinite(series.value), series.quality, np.nan))
        shade = np.where(sure, len(QUALITY_STEPS), np.digitize(quality, QUALITY_STEPS[:-1]))
        strip = Chart(self.x, UNIT)
        for level in range(len(QUALITY_STEPS) + 1):
            self._fill(strip, f"quality-{level}", 1.0 * (np.isfinite(quality) & (shade == level)))
        notes = []
        for n, (start, end) in enumerate(zip(self._starts.tolist(), self._ends.tolist(), strict=True)):
            reasons = Counter(filter(None, series.reason[start:end])).most_common(1)
            status = "ok" if sure[n] or not reasons else reasons[0][0]
            notes.append(f"{value[n]:.1f} ± {reach[n]:.1f} · {status}" if np.isfinite(value[n]) else status)
        return Lane(chart, strip, self._outcome(series), notes)

    def _outcome(self, series: Series) -> Chart:
        """Stacked shares of each point's seconds, so that a brief failure shows in a long run too."""
        truth, answered = self._columns.truth, np.isfinite(series.value)
        judged = np.isfinite(truth)
        layers = {"silent": self._columns.due, "quality-1": answered, "right": series.ok}
        if judged.any():
            good = succeeds(self._vital, series.value, truth)
            layers = {"silent": judged, "wrong": judged & answered, "right": good}
        chart = Chart(self.x, UNIT)
        for style, mask in layers.items():
            self._fill(chart, style, self._mean(mask.astype(float)))
        return chart

    def _fill(self, chart: Chart, style: str, heights: Floats) -> None:
        first = np.flatnonzero(np.diff(heights, prepend=-1))
        edges = np.append(self._starts[first], self._ends[-1]).astype(float)
        chart.bars(style, edges[:-1], edges[1:], heights[first])

    def _mean(self, values: Floats) -> Floats:
        known = np.isfinite(values)
        counts = np.add.reduceat(known.astype(float), self._starts)
        totals = np.add.reduceat(np.where(known, values, 0), self._starts)
        return totals / np.where(counts > 0, counts, np.nan)
