"""What a plugin implements: sensors, camera traces, estimators, fusion methods and event detectors."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike
from pydantic import Field

from vitalfuse.core import options as base
from vitalfuse.core.data import FaceView, Frame, Samples
from vitalfuse.core.estimates import Estimate, Findings, Vital
from vitalfuse.core.results import Reading, Vitals


class Sensor(ABC):
    """A file or a device. Making one is cheap and opens no device; `read` does."""

    Options: ClassVar[type[base.SensorOptions]] = base.SensorOptions

    searches_network: ClassVar[bool] = False  # then `discover` runs only when the user asks for it
    live: bool = False
    late_s: float = 0.0  # a device: how long after it has connected a stream may still begin
    epoch_s: float | None = None  # a file with an absolute clock: the Unix time of its first sample
    dropped: int = 0  # samples, frames or lines known to be lost so far

    def __init__(self, options: Any) -> None:
        self.options = options

    @property
    @abstractmethod
    def kinds(self) -> tuple[str, ...]:
        """The kinds of samples it gives. For a camera: the traces that its frames can yield."""

    @abstractmethod
    def read(self) -> Iterator[Samples | Frame | None]:
        """Open the input, yield its data in order of time, and close it in a `finally`.

        A file counts time from its first sample, and sets `epoch_s` before it yields that.
        A device gives times on any clock of its own. It yields None at least twice a second while
        it waits, so that it can be stopped, and raises `DeviceError` to be opened again later.
        """

    def duration_s(self) -> float | None:
        """A file's length, or a quick guess at it, for the progress bar."""
        return None

    @classmethod
    def discover(cls) -> list[str]:
        """Describe the attached devices of this type, each as a rig would name it."""
        return []


class Trace(ABC):
    """Further columns for a camera's samples. One is made for each camera, kind and person."""

    kinds: ClassVar[tuple[str, ...]]  # of `rgb`, `nir` and `tof`
    columns: tuple[str, ...]

    def __init__(self, kind: str) -> None:
        """Raise `InputError` where something that it needs is missing."""
        self.kind = kind

    @abstractmethod
    def measure(self, face: FaceView) -> ArrayLike:
        """A value for each of `columns`, or NaN. Called for each new picture in which the face is seen."""


@dataclass(frozen=True)
class Window:
    """The samples of the last `Estimator.window_s` before `time_s`; fewer at the start."""

    time_s: float
    samples: Samples
    motion: Samples | None = None  # the accelerometer that `motion:` names


class Estimator(ABC):
    """Called once a second while its sensor delivers. It may remember earlier windows."""

    Options: ClassVar[type[base.EstimatorOptions]] = base.EstimatorOptions

    kinds: ClassVar[tuple[str, ...]]  # what it can read, the preferred kind first
    vitals: tuple[Vital, ...]
    window_s: float = 10.0
    patience_s: float = 1.5  # with no sample for this long, the sensor counts as lost
    gives_beats: bool = False
    traces: frozenset[str] = frozenset()  # the names of the `Trace`s that it wants from a camera
    needs_frames: ClassVar[bool] = False  # a table of traces cannot stand in for the camera

    def __init__(self, options: Any, kind: str) -> None:
        """Raise `InputError` for options that cannot work."""
        self.options = options
        self.kind = kind

    @abstractmethod
    def estimate(self, window: Window) -> Findings:
        """Give one estimate for each of `vitals`. The window may hold gaps and NaN."""


@dataclass(frozen=True)
class Evidence:
    source: str
    group: str  # sources of one group share their faults, so they are not independent
    estimate: Estimate


class Fusion(ABC):
    """One is made for each vital."""

    Options: ClassVar[type[base.Options]] = base.Options

    def __init__(self, options: Any, vital: Vital) -> None:
        self.options = options
        self.vital = vital

    @abstractmethod
    def update(self, time_s: float, evidence: Sequence[Evidence]) -> Reading:
        """Take this second's evidence from every source, with or without candidates."""


class EventOptions(base.Options):
    enabled: bool = True
    for_s: float = Field(default=10.0, ge=0)  # how long the condition holds before it is an event
    clear_s: float = Field(default=5.0, ge=1)  # how long it is gone before the event is over


@dataclass(frozen=True)
class Condition:
    """What a detector sees in one second."""

    detail: str = ""
    since_s: float | None = None  # when it began, where the detector can tell
    until_s: float | None = None  # how far the evidence reaches, if not to the present


class Detector(ABC):
    """Says whether an event's condition holds. The pipeline times it by `for_s` and `clear_s`."""

    Options: ClassVar[type[EventOptions]] = EventOptions

    # `compare` scores the event against a reference that measures this vital itself, with beats if needed.
    vital: ClassVar[Vital | None] = None
    needs_beats: ClassVar[bool] = False

    def __init__(self, options: Any) -> None:
        self.options = options

    @abstractmethod
    def check(self, vitals: Vitals, active: bool) -> Condition | None:
        """Called each second with the fused sources only. `active`: the event is on, for hysteresis."""
