"""The fusion of Li, Mark and Clifford (2008), to compare against."""

import math
from collections.abc import Sequence

from filterpy.kalman import predict, update

from vitalfuse.core.contracts import Evidence, Fusion
from vitalfuse.core.estimates import Vital
from vitalfuse.core.options import Options
from vitalfuse.core.results import Reading
from vitalfuse.core.vitals import SPECS
from vitalfuse.fusion.simple import blend

BASE_NOISE = 1.0  # R0
LEAST_QUALITY = 0.1  # exp(1/q²) overflows below 0.04, and has stopped every update long before
LEAST_INNOVATION = 0.1
UNKNOWN = 1e9  # the variance before the first measurement


class Li2008(Fusion):
    """A Kalman filter for each source, averaged by (quality / innovation)².

    Each filter's noise is R = R0·exp(1/q² − 1). Departures: quality and innovation have floors, as the
    formulas overflow and divide by zero without them; the process noise is that of `kalman`; and the
    method gives no variance, so `sd` and `quality` are formed as for `weighted_mean`.
    """

    def __init__(self, options: Options, vital: Vital) -> None:
        super().__init__(options, vital)
        self._filters: dict[str, tuple[float, float, float]] = {}  # value, variance, time

    def update(self, time_s: float, evidence: Sequence[Evidence]) -> Reading:
        weights, values = {}, {}
        for each in (each for each in evidence if each.estimate.candidates):
            measured = each.estimate.candidates[0].value
            quality = max(each.estimate.quality, LEAST_QUALITY)
            noise = BASE_NOISE * math.exp(1 / quality**2 - 1)
            value, variance, last_s = self._filters.get(each.source, (measured, UNKNOWN, time_s))
            value, variance = predict(
                value, variance, Q=SPECS[self.vital].dynamics.value_noise ** 2 * (time_s - last_s)
            )
            weights[each.source] = (quality / max(abs(measured - value), LEAST_INNOVATION)) ** 2
            value, variance = (number.item() for number in update(value, variance, measured, noise))
            self._filters[each.source] = (value, variance, time_s)
            values[each.source] = value
        return blend(self.vital, evidence, weights, values)
