"""metrics.json."""

from collections.abc import Mapping
from typing import Any

from vitalfuse.evaluation.comparison import Comparison, VitalComparison
from vitalfuse.evaluation.pooling import ratio

AGREEMENT = ("mae", "rmse", "bias", "loa_low", "loa_high", "r", "success_rate", "seconds")


def metrics(comparison: Comparison) -> dict[str, Any]:
    """`<vital>.<source>.<figure>`, and further sections where the run has something to put in them."""
    vitals = comparison.vitals.items()
    further: dict[str, Mapping[Any, Any]] = {
        "without": {
            vital: {sensor: result.score.figures() for sensor, result in compared.without.items()}
            for vital, compared in vitals
            if compared.without and compared.judged
        },
        "agreement": {
            vital: _agreement(compared)
            for vital, compared in vitals
            if compared.pairs and not compared.judged
        },
        "beats": {source: score.figures() for source, score in comparison.beats.items()},
        "events": {name: score.figures() for name, score in comparison.events.items() if score.occurred},
        "hrv_error": {
            source: {name: ratio(each.absolute_error, each.compared) for name, each in measures.items()}
            for source, measures in comparison.hrv.items()
            if measures and comparison.beats and source not in comparison.references
        },
    }
    return {
        vital: {source: compared.sources[source].score.figures() for source in compared.ranking()}
        for vital, compared in vitals
    } | {section: figures for section, figures in further.items() if figures}


def _agreement(compared: VitalComparison) -> dict[str, Any]:
    return {
        one: {other: {name: pair.score.figures()[name] for name in AGREEMENT} for other, pair in row.items()}
        for one, row in compared.pairs.items()
    }
