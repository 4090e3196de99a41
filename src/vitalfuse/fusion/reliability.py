"""Each source's record: a confident source is not believed for its confidence alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from vitalfuse.core.contracts import Evidence
from vitalfuse.fusion.likelihood import Likelihood

LEAST_RELIABILITY = 0.3
STUCK_RELIABILITY = 0.1
PACE = 0.25  # of each second's change in a record
STUCK_S = 5  # a living signal does not give the very same number for this long
SURE = 0.6  # of another sensor's agreement, before a source is blamed for differing


@dataclass
class _Record:
    reliability: float = 1.0
    value: float | None = None
    repeats: int = 0


class Reliability:
    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}

    def scores(self, evidence: Sequence[Evidence]) -> list[float]:
        """How far to believe each source now. A stuck one yields to a good one that is not."""
        records = [self._records.setdefault(each.source, _Record()) for each in evidence]
        for each, record in zip(evidence, records, strict=True):
            value = each.estimate.candidates[0].value
            record.repeats = record.repeats + 1 if value == record.value else 0
            record.value = value
        pairs = zip(evidence, records, strict=True)
        alive = any(each.estimate.quality > SURE and record.repeats < STUCK_S for each, record in pairs)
        return [
            STUCK_RELIABILITY if alive and record.repeats >= STUCK_S else record.reliability
            for record in records
        ]

    def judge(self, likelihoods: Sequence[Likelihood], established: bool) -> None:
        """Blame a source for contradicting an established track while another sensor stands by it."""
        for each in likelihoods:
            others = (other for other in likelihoods if other.measurement.group != each.measurement.group)
            backed = established and any(
                other.agreement * other.measurement.reliability > SURE for other in others
            )
            contradiction = (
                max(0.0, each.measurement.candidates[0].weight - each.agreement) if backed else 0.0
            )
            record = self._records[each.measurement.source]
            record.reliability += PACE * (1 - (1 - LEAST_RELIABILITY) * contradiction - record.reliability)
