"""One sensor's output as samples. Frames end here."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.options import CameraOptions
from vitalfuse.rig.model import Rig

if TYPE_CHECKING:
    from vitalfuse.vision.tracer import Tracer


class Feed:
    def __init__(self, rig: Rig, name: str, *, everything: bool = False) -> None:
        """A camera yields the traces that the rig's estimators use or, for a recording, `everything`."""
        spec = rig.sensors[name]
        users = [user for user in rig.estimators.values() if user.options.sensor == name]
        self.name = name
        self.sensor = spec.make()
        self.tracer: Tracer | None = None
        self._kinds = spec.kinds if everything else tuple({user.kind: None for user in users})
        self._extras = None if everything else frozenset().union(*(user.traces for user in users))

    def convert(self, item: Samples | Frame | None) -> list[Samples]:
        if item is None:
            return []
        if isinstance(item, Samples):
            return [item] if len(item) else []
        if self.tracer is None:
            from vitalfuse.vision.tracer import Tracer  # slow to import, and only cameras need it

            options = self.sensor.options
            options = options if isinstance(options, CameraOptions) else CameraOptions()
            self.tracer = Tracer(options, self._kinds, self._extras)
        return self.tracer.process(item)


def shifted(samples: Samples, by_s: float) -> Samples:
    """Move samples in time. Whole microseconds keep rounding from pushing one across a second."""
    return replace(samples, time_s=np.round(samples.time_s + by_s, 6))
