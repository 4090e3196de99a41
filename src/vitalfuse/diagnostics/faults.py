"""What a check finds wrong."""

from dataclasses import dataclass

MAX_CLIPPED = 0.05  # the share of samples or pixels that may lie at the end of their range


@dataclass(frozen=True)
class Fault:
    text: str  # what is wrong, and what to do
    fatal: bool = True  # else the sensor works, but could do better
