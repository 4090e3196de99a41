"""What sensors deliver: samples and frames."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.errors import MissingColumnError

Floats = NDArray[np.floating[Any]]

# The leading columns of each kind of samples. Further, named columns may follow them.
COLUMNS: dict[str, tuple[str, ...]] = {
    "tof": ("intensity", "depth_mm"),
    "nir": ("intensity",),
    "rgb": ("r", "g", "b"),
    "chest": ("chest_mm",),
    "iq": ("i", "q"),
    "phase": ("phase",),
    "torso": ("torso",),
    "ecg": ("ecg",),
    "ppg": ("ppg",),
    "ibi": ("interval_ms",),
    "respiration": ("respiration",),
    "rate": ("rate",),
    "heart_rate": ("heart_rate",),
    "acceleration": ("x", "y", "z"),
}
# A camera's column that counts up when somebody else is measured.
PERSON = "person"


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows of one kind at rising times. NaN marks a value that could not be measured."""

    kind: str
    time_s: Floats  # shape (rows,)
    values: Floats  # shape (rows, columns)
    columns: tuple[str, ...] = ()  # left out: the kind's own
    missing: str = "no signal"  # why rows are NaN, such as "no face"
    arrived_s: float = 0.0  # results before this time did not have these rows; set on live input

    def __post_init__(self) -> None:
        if not self.columns:
            object.__setattr__(self, "columns", COLUMNS.get(self.kind, ()))

    def __len__(self) -> int:
        return len(self.time_s)

    def column(self, name: str) -> Floats:
        if name not in self.columns:
            raise MissingColumnError(
                f"these {self.kind} samples have no column {name!r}, which an estimator needs"
            )
        return self.values[:, self.columns.index(name)]

    def rows(self, which: slice | NDArray[Any]) -> Self:
        return replace(self, time_s=self.time_s[which], values=self.values[which])

    def between(self, start_s: float, end_s: float = np.inf) -> Self:
        """The rows from `start_s` up to, but without, `end_s`."""
        first, last = np.searchsorted(self.time_s, (start_s, end_s))
        return self.rows(slice(first, last))


class Image(Protocol):
    """An array of pixels, or anything that converts only the part that is sliced out of it."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, region: tuple[slice, slice], /) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Frame:
    """What a camera saw at one instant. Its images are aligned and of one size."""

    time_s: float
    color: Image | None = None  # (height, width, 3), RGB, uint8 or uint16
    infrared: Image | None = None  # (height, width), uint8 or uint16; a ToF camera's amplitude
    depth_mm: Image | None = None  # (height, width), 0 where invalid
    key_frame: bool = False  # a codec starts afresh here, which makes a small step in the colours


@dataclass(frozen=True, eq=False)
class FaceView:
    """The measured face in one frame. Its pixels are valid only until the next frame."""

    time_s: float
    image: Image  # the whole picture: colour for the kind `rgb`, else infrared
    landmarks: Floats  # (468, 2): x and y of MediaPipe's face mesh in `image`, without the model's jitter
    depth_mm: Image | None = None

    @property
    def crop(self) -> NDArray[Any]:
        """The pixels of the smallest box around the landmarks, as far as it is in the picture."""
        size = np.array(self.image.shape[1::-1])
        first = np.clip(self.landmarks.min(axis=0), 0, size - 1).astype(int)
        (left, top), (right, bottom) = (
            first,
            np.clip(self.landmarks.max(axis=0) + 1, first + 1, size).astype(int),
        )
        return self.image[top:bottom, left:right]
