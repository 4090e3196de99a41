"""An error bar for a rate that comes without one.

The papers give a rate and no measure of doubt. So the rate is the paper's, and its `quality` and `sd`
come from how far it agrees with the reader that judges our default methods.
"""

import math
from dataclasses import replace

from scipy import special

from vitalfuse.core.estimates import Candidate, Estimate, tolerance


def with_error_bar(rate: float, judged: Estimate) -> Estimate:
    """`rate` is as likely to be right as the reader's best candidate, as far as the two agree."""
    limit = tolerance(judged.vital, rate)
    if not judged.candidates:
        return replace(judged, candidates=(Candidate(rate, limit / 2),), quality=0.0)
    best = judged.candidates[0]
    off = abs(rate - best.value)
    # The truth scatters around the reader's value, so agreement fades towards the edge of the tolerance.
    agreement = min(1.0, float(special.ndtr((limit - off) / best.sd) / special.ndtr(limit / best.sd)))
    candidate = Candidate(rate, math.hypot(best.sd, min(off, limit / 2)))
    reason = judged.reason if agreement > 0.5 else "rival rates"
    quality = judged.quality * agreement
    return replace(judged, candidates=(candidate,), quality=quality, reason=reason)
