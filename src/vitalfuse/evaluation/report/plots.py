"""Small plots, one for each source. Those of one kind share their axes, so they can be compared."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Vital
from vitalfuse.core.vitals import SPECS
from vitalfuse.evaluation.comparison import Comparison, Pair, SourceResult, VitalComparison
from vitalfuse.evaluation.pooling import columns_of
from vitalfuse.evaluation.report.chart import Axis, Chart
from vitalfuse.evaluation.score import succeeds
from vitalfuse.evaluation.words import number

BINS = 31
TRIM = 1.0  # per cent of errors, at either end, that may lie on a plot's edge
ALIKE = 3  # errors up to this many times the usual ones share their scale
CLOSEST_PAIRS = 12
ROOM_MS = 100
MOTION_LEVELS = 4
MOTION_ROWS = 20  # fewer seconds cannot fill the levels


@dataclass(frozen=True)
class Panel:
    chart: Chart
    note: str = ""
    wider: bool = False  # than the scale that the others share


Panels = dict[str, Panel]


def error_plots(vital: Vital, compared: VitalComparison) -> dict[str, Panels]:
    """Against the reference or, without one, of the pairs that agree best."""
    entries: Mapping[str, SourceResult | Pair] = {name: compared.sources[name] for name in compared.ranking()}
    if not compared.judged:
        pairs = [(f"{a} − {b}", pair) for a, row in compared.pairs.items() for b, pair in row.items()]
        entries = dict(sorted(pairs, key=lambda named: -named[1].score.successes)[:CLOSEST_PAIRS])
    entries = {name: entry for name, entry in entries.items() if entry.score.answered}
    if not entries:
        return {}
    unit, against = SPECS[vital].error_unit, "reference" if compared.judged else "the second"
    columns = {name: columns_of(entry.sample)[:2] for name, entry in entries.items()}
    reaches = {
        name: Axis.around([np.abs(value - truth)], least=0.5, trim=TRIM).high
        for name, (truth, value) in columns.items()
    }
    # One wild source must not flatten the plots of all the others, so it gets a wider scale.
    usual = max(each for each in reaches.values() if each <= ALIKE * statistics.median_low(reaches.values()))
    truths = Axis.around((truth for truth, _ in columns.values()), least=2)
    plots: dict[str, Panels] = {"bland_altman": {}, "scatter": {}, "histogram": {}}
    for name, (truth, value) in columns.items():
        wider = reaches[name] > usual
        reach = max(reaches.values()) if wider else usual
        error = Axis.between(-reach, reach, f"{'error' if compared.judged else 'difference'} ({unit})")
        span = np.array([max(0, truths.low - reach), truths.high + reach])
        mean, across, up = (
            Axis.between(span[0], span[1], f"{of} ({unit})") for of in ("mean of both", against, "value")
        )
        figures = entries[name].score.figures()
        low, high = figures["loa_low"], figures["loa_high"]
        chart = Chart(mean, error).dots("value", (truth + value) / 2, value - truth)
        chart.level("limit", low).level("limit", high).level("truth", figures["bias"])
        plots["bland_altman"][name] = Panel(
            chart, f"{number(low, sign='+')} to {number(high, sign='+')}", wider
        )
        chart = Chart(across, up).line("limit", span, span).dots("value", truth, value)
        plots["scatter"][name] = Panel(chart, f"r = {number(figures['r'], 2)}", wider)
        chart = _histogram(value - truth, error)
        plots["histogram"][name] = Panel(chart, f"MAE {number(figures['mae'])}", wider)
    return plots


def beat_plots(comparison: Comparison) -> dict[str, Panels]:
    pairs = {name: columns_of(sample) for name, sample in comparison.intervals.items() if len(sample)}
    if not pairs:
        return {}
    true = next((pairs[name][0] for name in comparison.references if name in pairs), None)
    usual = Axis.around([each[0] for each in pairs.values()] if true is None else [true], least=50, trim=TRIM)
    span = Axis.between(usual.low - ROOM_MS, usual.high + ROOM_MS, "interval (ms)")
    up, diagonal = Axis.between(span.low, span.high, "next interval (ms)"), np.array([span.low, span.high])
    plots: dict[str, Panels] = {"intervals": {}, "poincare": {}}
    for name in sorted(pairs, key=lambda name: name not in comparison.references):
        own, following = pairs[name]
        plots["intervals"][name] = Panel(_histogram(own, span, true))
        chart = Chart(span, up).line("limit", diagonal, diagonal).dots("value", own, following)
        plots["poincare"][name] = Panel(chart)
    return plots


def _histogram(values: Floats, axis: Axis, beside: Floats | None = None) -> Chart:
    edges = np.linspace(axis.low, axis.high, BINS + 1)

    def shares(of: Floats) -> Floats:
        known = np.clip(of[np.isfinite(of)], axis.low, axis.high)
        return 100 * np.histogram(known, edges)[0] / max(1, len(known))

    own, other = shares(values), shares(values if beside is None else beside)
    chart = Chart(axis, Axis.between(0, 1.08 * max(own.max(), other.max(), 1), "share (%)"))
    chart.bars("value", edges[:-1], edges[1:], own)
    return chart if beside is None else chart.line("truth", np.repeat(edges, 2)[1:-1], np.repeat(other, 2))


@dataclass(frozen=True)
class Level:
    """The seconds with one amount of motion."""

    motion: str
    mae: float | None
    success_rate: float
    fused_mae: float | None


def motion_levels(vital: Vital, compared: VitalComparison) -> dict[str, list[Level]]:
    """Each source's seconds in quarters by its own measure of motion, whose unit only it knows."""
    levels = {}
    for name in compared.ranking():
        columns = columns_of(compared.sources[name].sample)
        truth, value, motion, fused = columns[:, np.isfinite(columns[2])]
        if len(motion) < MOTION_ROWS:
            continue
        steps = np.quantile(motion, np.linspace(0, 1, MOTION_LEVELS + 1)[1:-1])
        quarter = np.searchsorted(steps, motion)
        found = [
            Level(
                f"{np.median(motion[rows]):.2g}",
                _mae(value[rows] - truth[rows]),
                float(succeeds(vital, value[rows], truth[rows]).mean()),
                _mae(fused[rows] - truth[rows]),
            )
            for n in range(MOTION_LEVELS)
            if (rows := quarter == n).any()
        ]
        if len(found) > 1:
            levels[name] = found
    return levels


def _mae(errors: Floats) -> float | None:
    known = errors[np.isfinite(errors)]
    return float(np.abs(known).mean()) if len(known) else None
