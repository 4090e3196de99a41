"""Fusion without memory or rivals, to compare against."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vitalfuse.core.contracts import Evidence, Fusion
from vitalfuse.core.estimates import Candidate, Estimate, Vital, tolerance
from vitalfuse.core.results import Reading, reading_of
from vitalfuse.fusion.reasons import why_unsure


class BestQuality(Fusion):
    """The value of the source with the highest quality."""

    def update(self, time_s: float, evidence: Sequence[Evidence]) -> Reading:
        speaking = [each for each in evidence if each.estimate.candidates]
        best = sorted(speaking, key=lambda each: (each.estimate.quality, each.source))[-1:]
        return blend(self.vital, evidence, {each.source: 1.0 for each in best})


class WeightedMean(Fusion):
    """The mean of each source's best value, weighted by quality."""

    def update(self, time_s: float, evidence: Sequence[Evidence]) -> Reading:
        weights = {each.source: each.estimate.quality for each in evidence if each.estimate.candidates}
        return blend(self.vital, evidence, weights)


def blend(
    vital: Vital,
    evidence: Sequence[Evidence],
    weights: Mapping[str, float],
    values: Mapping[str, float] | None = None,
) -> Reading:
    """The weighted mean of `values`, by default each source's best.

    Its `sd` is the sources' own and their scatter. Its quality is that of those that lie near it.
    """
    total = sum(sorted(weights.values()))
    if total <= 0:
        return Reading(reason=why_unsure(evidence))
    shares = {source: weight / total for source, weight in sorted(weights.items())}
    estimates = {each.source: each.estimate for each in evidence}
    own = {source: estimates[source].candidates[0] for source in shares}
    mean = sum(share * (values[source] if values else own[source].value) for source, share in shares.items())
    variance = quality = 0.0
    for source, share in shares.items():
        distance = abs(own[source].value - mean)
        variance += share * (own[source].sd ** 2 + distance**2)
        quality += share * estimates[source].quality * (distance <= tolerance(vital, mean))
    estimate = Estimate(vital, (Candidate(mean, variance**0.5),), min(quality, 1.0), why_unsure(evidence))
    return replace(reading_of(estimate, baseline=True), shares=shares)
