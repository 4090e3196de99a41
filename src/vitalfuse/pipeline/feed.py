"""One sensor's output as samples on the run's clock. Frames end here."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.core.options import CameraOptions
from vitalfuse.rig import registry
from vitalfuse.rig.model import Rig

if TYPE_CHECKING:
    from vitalfuse.vision.tracer import Tracer

Item = Samples | Frame | None


class Feed:
    def __init__(self, rig: Rig, name: str, *, everything: bool = False) -> None:
        """A camera yields the traces that the rig's estimators use or, for a recording, `everything`."""
        spec = rig.sensors[name]
        users = [user for user in rig.estimators.values() if user.options.sensor == name]
        self.name = name
        self.sensor = spec.make()
        self.shift_s = spec.options.offset_s
        self.watchers: list[Callable[[Feed, Frame], None]] = []  # each sees every frame, after vision has
        self._kinds = spec.kinds if everything else tuple({user.kind: None for user in users})
        self._traces = {trace for user in users for trace in user.traces}
        self._everything = everything

    @property
    def is_camera(self) -> bool:
        return isinstance(self.sensor.options, CameraOptions)

    @cached_property
    def tracer(self) -> "Tracer":
        from vitalfuse.vision.tracer import Tracer  # slow to import, and only cameras need it

        traces = [
            registry.load("traces", name)
            for name in registry.registered("traces")
            if name in self._traces or (self._everything and _usable(name))
        ]
        return Tracer(self.sensor.options if self.is_camera else CameraOptions(), self._kinds, traces)

    def read(self) -> Generator[Item, None, None]:
        """The sensor's output, as something that can be closed whatever iterator the plugin returns."""
        yield from self.sensor.read()

    def convert(self, item: Item) -> list[Samples]:
        if item is None:
            return []
        chunks = self._trace(item) if isinstance(item, Frame) else [item]
        # Whole microseconds keep rounding from pushing a sample across a second.
        return [replace(c, time_s=(c.time_s + self.shift_s).round(6)) for c in chunks if len(c)]

    def _trace(self, frame: Frame) -> list[Samples]:
        traces = self.tracer.process(frame)
        for watcher in self.watchers:
            watcher(self, frame)
        return traces


def _usable(name: str) -> bool:
    """A trace whose model or library is missing must not stop a recording that does not need it."""
    try:
        trace = registry.load("traces", name)
        trace(trace.kinds[0])
    except VitalfuseError:
        return False
    return True
