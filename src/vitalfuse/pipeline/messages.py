"""What a clock hands to the engine. Files and devices differ only in how they order these."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vitalfuse.core.data import Samples
from vitalfuse.core.results import Health


@dataclass(frozen=True)
class Delivery:
    """Samples from one sensor, on the run's clock."""

    sensor: str
    samples: Samples


@dataclass(frozen=True)
class Tick:
    """A result is due."""

    time_s: float
    health: Mapping[str, Health] = field(default_factory=dict)


Message = Delivery | Tick
