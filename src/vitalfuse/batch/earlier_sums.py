"""The sums that release 0.1 stored, which lack the count of seconds that were right."""

from dataclasses import replace

from vitalfuse.core.estimates import Vital
from vitalfuse.evaluation.comparison import Comparison, SourceResult
from vitalfuse.evaluation.pooling import columns_of
from vitalfuse.evaluation.score import right


def with_right_counted(comparison: Comparison) -> Comparison:
    """From the stored sample of seconds: exact for up to an hour, and in proportion beyond."""
    vitals = {
        vital: replace(
            compared,
            sources=_counted(vital, compared.sources),
            without=_counted(vital, compared.without),
        )
        for vital, compared in comparison.vitals.items()
    }
    return replace(comparison, vitals=vitals)


def _counted(vital: Vital, results: dict[str, SourceResult]) -> dict[str, SourceResult]:
    counted = dict(results)
    for name, result in results.items():
        if result.score.seconds:
            truth, value, *_ = columns_of(result.sample)
            count = round(right(vital, value, truth).mean() * result.score.seconds)
            counted[name] = replace(result, score=replace(result.score, right=count))
    return counted
