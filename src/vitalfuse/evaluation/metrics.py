"""metrics.json."""

from collections.abc import Mapping
from typing import Any

from vitalfuse.evaluation.comparison import Comparison, Contest
from vitalfuse.evaluation.pooling import ratio

AGREEMENT = ("mae", "rmse", "bias", "loa_low", "loa_high", "r", "success_rate", "seconds")


def metrics(comparison: Comparison) -> dict[str, Any]:
    """`<vital>.<source>.<figure>`, and further sections where the run has something to put in them."""
    contests = comparison.vitals.items()
    further: dict[str, Mapping[Any, Any]] = {
        "without": {
            vital: {sensor: standing.score.figures() for sensor, standing in contest.without.items()}
            for vital, contest in contests
            if contest.without and contest.judged
        },
        "agreement": {
            vital: _agreement(contest) for vital, contest in contests if contest.pairs and not contest.judged
        },
        "beats": {source: score.figures() for source, score in comparison.beats.items()},
        "hrv_error": {
            source: {name: ratio(each.absolute_error, each.compared) for name, each in measures.items()}
            for source, measures in comparison.hrv.items()
            if measures and comparison.beats and source not in comparison.references
        },
    }
    return {
        vital: {source: contest.sources[source].score.figures() for source in contest.ranking()}
        for vital, contest in contests
    } | {section: figures for section, figures in further.items() if figures}


def _agreement(contest: Contest) -> dict[str, Any]:
    return {
        one: {other: {name: pair.score.figures()[name] for name in AGREEMENT} for other, pair in row.items()}
        for one, row in contest.pairs.items()
    }
