"""The range of each vital. Beyond it there is no value, and no multiple or fraction stands in."""

from vitalfuse.core.estimates import Vital
from vitalfuse.core.vitals import SPECS

BELOW, ABOVE = "below range", "above range"
OVERTONE = "rate may be a multiple or a fraction"
MARGIN = 0.02  # so that a rate at the very limit is not lost to its own error


def beyond(vital: Vital, value: float) -> str:
    """The reason why a value cannot be given, or nothing."""
    spec = SPECS[vital]
    return BELOW if value < spec.low * (1 - MARGIN) else ABOVE if value > spec.high * (1 + MARGIN) else ""
