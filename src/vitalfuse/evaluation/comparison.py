"""What a run shows about its sources. Comparisons of several recordings add up with `pooled`."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import FUSED
from vitalfuse.evaluation.beats import BeatScore, interval_pairs_ms, score_beats
from vitalfuse.evaluation.columns import Run, Series, VitalColumns
from vitalfuse.evaluation.event_scores import EventScore, score_events
from vitalfuse.evaluation.pooling import Sample, sample_of
from vitalfuse.evaluation.score import Score, score


@dataclass(frozen=True, eq=False)
class SourceResult:
    """One source on one vital."""

    score: Score
    ok: int  # of all seconds that were due, with a reference or not
    share: float  # its parts in the fused value, summed
    reasons: dict[str, int]  # seconds, by why they were not `ok`
    sample: Sample  # of the seconds with a truth: truth, value, motion, fused value

    @property
    def due(self) -> int:
        return self.ok + sum(self.reasons.values())


@dataclass(frozen=True, eq=False)
class Pair:
    """One source against another, in the seconds in which both have a value."""

    score: Score
    sample: Sample  # the other's value, this one's


@dataclass(frozen=True, eq=False)
class VitalComparison:
    """All sources on one vital."""

    due: int
    references: dict[str, int]  # the seconds in which each served as the truth
    indirect: int  # those of them that it only inferred
    sources: dict[str, SourceResult]
    without: dict[str, SourceResult]  # by the sensor that was left out
    pairs: dict[str, dict[str, Pair]]  # only where there is no truth

    @property
    def judged(self) -> int:
        return sum(self.references.values())

    def ranking(self) -> list[str]:
        """`fused`, then the sources from best to worst: by success, or else by time marked `ok`."""

        def place(name: str) -> tuple[bool, float, float, int]:
            result = self.sources[name]
            mae = np.inf if result.score.mae is None else result.score.mae
            return name != FUSED, -(result.score.success_rate or 0), mae, -result.ok

        return sorted(self.sources, key=place)


@dataclass(frozen=True)
class Measure:
    """One HRV measure of one source, summed over recordings."""

    count: int
    total: float
    compared: int
    absolute_error: float


@dataclass(frozen=True, eq=False)
class Comparison:
    recordings: int = 0
    duration_s: int = 0
    vitals: dict[Vital, VitalComparison] = field(default_factory=dict)
    references: dict[str, int] = field(default_factory=dict)  # in how many recordings
    beats: dict[str, BeatScore] = field(default_factory=dict)
    intervals: dict[str, Sample] = field(default_factory=dict)  # each interval and the next, in ms
    hrv: dict[str, dict[str, Measure]] = field(default_factory=dict)
    events: dict[str, EventScore] = field(default_factory=dict)


def compare(run: Run) -> Comparison:
    heart = run.by_vital.get("heart_rate")
    beats: dict[str, BeatScore] = {}
    true_hrv: Mapping[str, float | None] = {}
    if heart and heart.reference and heart.reference in run.beats_s and np.isfinite(heart.truth).any():
        true_s, true_hrv = run.beats_s[heart.reference], run.hrv.get(heart.reference, {})
        sources = {name: beats_s for name, beats_s in run.beats_s.items() if name not in run.references}
        beats = {name: score_beats(own, true_s, np.isfinite(heart.truth)) for name, own in sources.items()}
    return Comparison(
        recordings=1,
        duration_s=run.duration_s,
        vitals={vital: _compared(vital, columns) for vital, columns in run.by_vital.items()},
        references=dict.fromkeys(run.references, 1),
        beats=beats,
        intervals={name: sample_of(*interval_pairs_ms(beats_s)) for name, beats_s in run.beats_s.items()},
        hrv={name: _measures(own, true_hrv) for name, own in run.hrv.items()},
        events=score_events(run.events),
    )


def _compared(vital: Vital, columns: VitalColumns) -> VitalComparison:
    judged = int(np.isfinite(columns.truth).sum())
    pairs: dict[str, dict[str, Pair]] = {}
    rivals = [] if judged else [name for name in columns.sources if name != FUSED]
    for one, other in itertools.combinations(rivals, 2):
        own, theirs = columns.sources[one], columns.sources[other].value
        both = columns.due & np.isfinite(own.value) & np.isfinite(theirs)
        pairs.setdefault(one, {})[other] = Pair(
            score(vital, own, np.where(both, theirs, np.nan)), sample_of(theirs[both], own.value[both])
        )
    return VitalComparison(
        due=int(columns.due.sum()),
        references={} if columns.reference is None else {columns.reference: judged},
        indirect=judged * columns.indirect,
        sources={name: _result(vital, columns, series) for name, series in columns.sources.items()},
        without={name: _result(vital, columns, series) for name, series in columns.without.items()},
        pairs=pairs,
    )


def _result(vital: Vital, columns: VitalColumns, series: Series) -> SourceResult:
    judged = np.isfinite(columns.truth)
    fused = columns.sources.get(FUSED, series)
    return SourceResult(
        score=score(vital, series, columns.truth),
        ok=int((series.ok & columns.due).sum()),
        share=float(series.share[columns.due].sum()),
        reasons=dict(Counter(itertools.compress(series.reason, columns.due & ~series.ok))),
        sample=sample_of(
            *(each[judged] for each in (columns.truth, series.value, series.motion, fused.value))
        ),
    )


def _measures(own: Mapping[str, float | None], true: Mapping[str, float | None]) -> dict[str, Measure]:
    return {
        name: Measure(1, value, 0, 0.0) if truth is None else Measure(1, value, 1, abs(value - truth))
        for name, value in own.items()
        if value is not None and np.isfinite(value)
        for truth in [true.get(name)]
    }
