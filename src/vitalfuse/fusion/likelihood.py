"""How likely each source's measurement is under a hypothesis."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from vitalfuse.core.contracts import Evidence
from vitalfuse.core.estimates import Candidate
from vitalfuse.core.vitals import Dynamics

# However sure a source is, it may be wrong in a way that it cannot see.
MOST_BELIEF = 0.95
# The part of a candidate's weight that speaks for half its rate, whose overtone it may be.
OVERTONE = 0.05
# Each further sensor counts for less than an independent one: they all watch one body, which moves.
SHARED = 0.5
# And only a little of its confidence adds to the surest sensor's, since they tend to fail together.
CORROBORATION = 0.15
# An estimate is already a mean over its window: smoothing it by its full variance only adds lag.
FOLLOW = 0.3
LEAST_RELEVANCE = 0.05
SMALLEST_SD, LARGEST_SD = 1e-2, 1e3


@dataclass(frozen=True)
class Measurement:
    """One source's estimate, with each candidate's weight made its chance of being the truth."""

    source: str
    group: str
    candidates: tuple[Candidate, ...]
    blind: tuple[tuple[float, float], ...]
    reliability: float  # from 0 to 1: how far its record lets us believe it

    @classmethod
    def of(cls, evidence: Evidence, reliability: float) -> Self:
        estimate = evidence.estimate
        first, *others = estimate.candidates
        odds = [min(other.weight / first.weight, 1.0) for other in others]
        scale = min(estimate.quality, (1 - estimate.quality) / max(sum(odds), 1e-9))
        chances = [estimate.quality, *(scale * each for each in odds)]
        candidates = tuple(
            Candidate(each.value, min(max(each.sd, SMALLEST_SD), LARGEST_SD), chance)
            for each, chance in zip(estimate.candidates, chances, strict=True)
        )
        return cls(evidence.source, evidence.group, candidates, estimate.blind, reliability)


@dataclass(frozen=True)
class Likelihood:
    """What one measurement makes of one hypothesis."""

    measurement: Measurement
    ratio: float  # how much likelier its estimate is if the hypothesis is true
    match: Candidate  # its candidate that suits the hypothesis best
    agreement: float  # the chance, by this measurement alone, that the truth is there
    relevance: float  # the chance that `match` measures the truth, if the hypothesis is true


def likelihood_of(measurement: Measurement, value: float, variance: float, dynamics: Dynamics) -> Likelihood:
    belief = MOST_BELIEF * measurement.reliability
    missed = 1 - belief * sum(candidate.weight for candidate in measurement.candidates)
    ratio, agreement, match, strongest = missed, 0.0, measurement.candidates[0], 0.0
    for candidate in measurement.candidates:
        spread = variance + candidate.sd**2 + dynamics.slack**2
        height = belief * candidate.weight * dynamics.prior_width / math.sqrt(2 * math.pi * spread)
        distance = (candidate.value - value) ** 2 / spread
        pull = height * math.exp(-0.5 * distance)
        ratio += pull
        agreement += candidate.weight / (1 + (distance / 4) ** 3)
        if pull > strongest:
            match, strongest = candidate, pull
        if dynamics.harmonics:
            ratio += OVERTONE * height * math.exp(-0.5 * (candidate.value / 2 - value) ** 2 / spread)
    relevance = strongest / ratio
    if any(low <= value <= high for low, high in measurement.blind):
        ratio = max(ratio, 1.0)  # unknown, not absent
    return Likelihood(measurement, ratio, match, min(agreement, 1.0), relevance)


def _by_group(likelihoods: Sequence[Likelihood]) -> list[list[Likelihood]]:
    groups = defaultdict(list)
    for each in likelihoods:
        groups[each.measurement.group].append(each)
    return list(groups.values())


def log_ratio(likelihoods: Sequence[Likelihood]) -> float:
    """All the evidence for a hypothesis. Estimators on one sensor share one vote."""
    votes = [sum(math.log(each.ratio) for each in group) / len(group) for group in _by_group(likelihoods)]
    return sum(votes) / (1 + SHARED * (len(votes) - 1)) if votes else 0.0


def support(likelihoods: Sequence[Likelihood]) -> float:
    """The chance that the truth is there: the best sensor's word, and some of each other's."""
    words = [
        max(each.agreement * each.measurement.reliability for each in group)
        for group in _by_group(likelihoods)
    ]
    best, *others = sorted(words, reverse=True) or [0.0]
    return 1 - (1 - best) * math.prod(1 - CORROBORATION * word for word in others)


@dataclass(frozen=True)
class Merged:
    value: float
    noise: float  # the variance that the filter weighs it by
    error: float  # the variance of its sources, which time cannot average away: their windows overlap
    shares: dict[str, float]


def merged(likelihoods: Sequence[Likelihood]) -> Merged | None:
    """The candidates that match a track, as one measurement.

    Quality sets the noise: a candidate counts by its precision times its chance of being right.
    """
    precisions, weights = [], {}
    for group in _by_group(likelihoods):
        for each in group:
            worth = (each.relevance * each.measurement.reliability * each.match.weight) ** 2
            if each.relevance > LEAST_RELEVANCE and worth > 0:
                precisions.append(worth / each.match.sd**2)
                weights[each] = precisions[-1] / len(group)
    if not weights:
        return None
    total = sum(weights.values())
    shares = {each: weight / total for each, weight in weights.items()}
    value = sum(share * each.match.value for each, share in shares.items())
    scatter = sum(share * (each.match.value - value) ** 2 for each, share in shares.items())
    error = sum(share * each.match.sd**2 for each, share in shares.items())
    named = {each.measurement.source: share for each, share in shares.items()}
    return Merged(value, FOLLOW * (1 / max(precisions) + scatter / 2), error + scatter / 2, named)
