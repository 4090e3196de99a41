"""Why a fused reading is not `ok`."""

from collections.abc import Sequence

from vitalfuse.core.contracts import Evidence
from vitalfuse.core.estimates import tolerance
from vitalfuse.core.results import OK_QUALITY


def why_unsure(evidence: Sequence[Evidence]) -> str:
    """The trouble of the best source or, where some are sure, why that is not enough."""
    estimates = [each.estimate for each in sorted(evidence, key=lambda each: each.source)]
    sure = [each for each in estimates if each.candidates and each.quality >= OK_QUALITY]
    if sure:
        values = [each.candidates[0].value for each in sure]
        apart = max(values) - min(values) > tolerance(sure[0].vital, min(values))
        return "sources disagree" if apart else "settling"
    best = max(estimates, key=lambda each: each.quality, default=None)
    return (best and best.reason) or "weak signal"
