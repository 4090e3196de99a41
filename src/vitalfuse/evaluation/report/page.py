"""Filling in the templates. They escape every text that they are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version

import jinja2

from vitalfuse.core.estimates import Vital
from vitalfuse.core.results import FUSED
from vitalfuse.core.vitals import SPECS
from vitalfuse.evaluation import verdict, words
from vitalfuse.evaluation.columns import Run
from vitalfuse.evaluation.comparison import Comparison
from vitalfuse.evaluation.pooling import SAMPLE_ROWS, ratio
from vitalfuse.evaluation.report import chart, plots
from vitalfuse.evaluation.report.timeline import Timeline, event_strip
from vitalfuse.evaluation.score import Score
from vitalfuse.outputs.event_log import event_label
from vitalfuse.rig.registry import describe_vitals

Scores = dict[Vital, dict[str, Score]]  # by source

HRV = {
    "mean_nn_ms": "Mean NN",
    "sdnn_ms": "SDNN",
    "rmssd_ms": "RMSSD",
    "sdsd_ms": "SDSD",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "lf_ms2": "LF (ms²)",
    "hf_ms2": "HF (ms²)",
    "lf_hf": "LF/HF",
}


@dataclass(frozen=True)
class Group:
    recordings: int = 0
    scores: Scores = field(default_factory=dict)


@dataclass(frozen=True)
class Listed:
    """A recording in a list of the hardest."""

    name: str
    link: str
    score: Score


@dataclass(frozen=True)
class Study:
    """What a report on many recordings says beyond their pooled comparison."""

    groups: Mapping[str, Mapping[str, Group]]  # by column of the metadata, then by label
    hardest: Sequence[Listed]
    failed: int
    failures: Sequence[tuple[str, str]]  # the first few: name and message


def render(comparison: Comparison, detail: Run | Study, title: str, *, simulated: bool = False) -> str:
    describe_vitals()  # a batch may have checked its rigs only in other processes
    run, study = (detail, None) if isinstance(detail, Run) else (None, detail)
    by_vital = run.by_vital if run and run.duration_s else {}
    page = _templates().get_template("page.html")
    return page.render(
        comparison=comparison,
        run=run,
        by_vital=by_vital,
        timelines={vital: Timeline(vital, columns) for vital, columns in by_vital.items()},
        study=study,
        title=title,
        simulated=simulated,
    )


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__.rpartition(".")[0]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    formats = (words.number, words.percent, words.duration, words.counted)
    templates.filters.update({each.__name__: each for each in formats})
    templates.globals.update(
        plots=plots,
        verdict=verdict,
        words=words,
        ratio=ratio,
        event_label=event_label,
        event_strip=event_strip,
        FUSED=FUSED,
        SPECS=SPECS,
        HRV=HRV,
        SAMPLE_ROWS=SAMPLE_ROWS,
        MAX_DOTS=chart.MAX_DOTS,
        SIZE=chart.SIZE,
        VERSION=version("vitalfuse"),
    )
    return templates
