"""A sensor whose data the user's own program hands in."""

from collections.abc import Iterator

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import CameraOptions


class PushOptions(CameraOptions):
    kind: str | list[str]


class PushSensor(Sensor):
    """Frames or samples from your own capture loop, through `vitalfuse.Pipeline`."""

    Options = PushOptions
    options: PushOptions

    @property
    def kinds(self) -> tuple[str, ...]:
        kind = self.options.kind
        return (kind,) if isinstance(kind, str) else tuple(kind)

    def read(self) -> Iterator[Samples]:
        raise InputError("a `push` sensor gets its data from a program: use vitalfuse.Pipeline")
