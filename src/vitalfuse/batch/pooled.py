"""The files at the top of a study's folder. Recordings are read one at a time, always in one order."""

import csv
import heapq
import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vitalfuse.batch.metadata import order
from vitalfuse.batch.recordings import natural
from vitalfuse.batch.store import RECORDINGS
from vitalfuse.batch.study import Batch
from vitalfuse.evaluation.comparison import Comparison
from vitalfuse.evaluation.files import REPORT, save
from vitalfuse.evaluation.metrics import metrics
from vitalfuse.evaluation.pooling import pooled
from vitalfuse.evaluation.report.page import Group, Listed, Study, render
from vitalfuse.evaluation.score import Score
from vitalfuse.outputs.folder import inert

log = logging.getLogger(__name__)

LISTED = 15  # of the hardest recordings, and of the failures
TABLE = "recordings.csv"
FAILED = "failed.csv"
FIGURES = tuple(Score().figures())


def pool(batch: Batch, title: str) -> Comparison:
    """Write report.html, metrics.json, recordings.csv and failed.csv."""
    total, hardest, warned = Comparison(), list[Listed](), list[str]()
    groups: dict[str, dict[str, Group]] = {column: {} for column in batch.metadata.groups}
    columns = ("recording", "vital", "source", *FIGURES, "warnings", *batch.metadata.columns)
    with _table(batch.store.path / TABLE, columns) as write:
        for name in (each.name for each in batch.recordings if each.name not in batch.failures):
            comparison, labels = batch.store.comparison(name), batch.metadata.of(name)
            total = pooled(total, comparison)
            scores = {
                vital: {source: compared.sources[source].score for source in compared.ranking()}
                for vital, compared in comparison.vitals.items()
            }
            for column, known in groups.items():
                label = batch.metadata.group(name, column)
                known[label] = pooled(known.get(label, Group()), Group(1, scores))
            if warnings := batch.store.warnings(name):
                warned.append(name)
            rows = [(vital, *entry) for vital, sources in scores.items() for entry in sources.items()]
            for vital, source, score in rows:
                write([name, vital, source, *score.figures().values(), warnings, *labels.values()])
            listed = Listed(name, f"{RECORDINGS}/{name}/{REPORT}", rows[0][2] if rows else Score())
            hardest = heapq.nsmallest(LISTED, [*hardest, listed], key=_ease)
    if warned:
        log.warning("%d of the recordings, such as %r, gave warnings: see %s", len(warned), warned[0], TABLE)
    failures = sorted(batch.failures.items(), key=lambda failure: natural(failure[0]))
    with _table(batch.store.path / FAILED, ("recording", "error")) as write:
        for failure in failures:
            write(failure)
    groups = {
        column: dict(sorted(known.items(), key=lambda each: order(each[0])))
        for column, known in groups.items()
    }
    study = Study(groups, hardest, len(failures), failures[:LISTED])
    figures = metrics(total) | {"recordings": {"pooled": total.recordings, "failed": len(failures)}}
    figures |= {"groups": _group_metrics(groups)} if groups else {}
    save(batch.store.path, figures, render(total, study, title, simulated=batch.simulated))
    return total


def _ease(listed: Listed) -> tuple[bool, float, float]:
    return not listed.score.seconds, listed.score.success_rate or 0.0, -(listed.score.mae or 0.0)


def _group_metrics(groups: Mapping[str, Mapping[str, Group]]) -> dict[str, Any]:
    def figures(group: Group) -> dict[str, Any]:
        return {"recordings": group.recordings} | {
            str(vital): {source: score.figures() for source, score in sources.items()}
            for vital, sources in group.scores.items()
        }

    return {
        column: {label: figures(group) for label, group in known.items()} for column, known in groups.items()
    }


@contextmanager
def _table(path: Path, columns: Iterable[str]) -> Iterator[Any]:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:

        def write(row: Iterable[object]) -> None:
            csv.writer(file).writerow(
                round(cell, 4) if isinstance(cell, float) else inert(cell) for cell in row
            )

        write(columns)
        yield write
