"""What the device adapters share."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

from pydantic import AfterValidator, Field

from vitalfuse.core.data import COLUMNS
from vitalfuse.core.errors import DeviceError, InputError, VitalfuseError

POLL_S = 0.05  # how long an adapter waits before it hands back control
SILENCE_S = 5.0  # a device that streams, and has sent nothing for this long, is opened again
SETTLE_S = 1.5  # the time that a camera's automatic exposure gets before it is locked

# A serial number or a name, which YAML may have taken for a number.
Label = Annotated[str, Field(coerce_numbers_to_str=True, min_length=1)]
Pixels = Annotated[int, Field(ge=16, le=8192)]
FrameRate = Annotated[int, Field(ge=1, le=300)]
Positions = Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)]


def _known(kind: str) -> str:
    if kind not in COLUMNS:
        raise ValueError(f"unknown kind {kind!r}. Choose from: {', '.join(sorted(COLUMNS))}")
    return kind


Kind = Annotated[str, AfterValidator(_known)]


def check_columns(kind: str, columns: tuple[int, ...] | None) -> None:
    if columns and len(columns) != len(COLUMNS[kind]):
        names = ", ".join(COLUMNS[kind])
        raise InputError(f"`columns` needs one position for each of {names}, but has {len(columns)}")


def choose(attached: Collection[str], serial: str | None) -> str:
    """The serial number of the camera to open."""
    if serial is None and len(attached) > 1:
        raise InputError(f"several cameras are attached. Set `serial` to one of: {', '.join(attached)}")
    for number in attached:
        if serial in (None, number):
            return number
    raise LookupError(
        f"{serial} is not attached, only {', '.join(attached)}" if attached else "none is attached"
    )


@contextmanager
def device_errors(device: str, remedy: str) -> Iterator[None]:
    """Turn whatever an SDK raises into a `DeviceError`. Few have an exception class of their own."""
    try:
        yield
    except VitalfuseError:
        raise
    except Exception as error:
        raise DeviceError(f"{device}: {str(error).strip(' .') or type(error).__name__}. {remedy}") from error


@contextmanager
def ended_by(stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` on the way out. It fails once the device is gone, which is not the news."""
    try:
        yield
    finally:
        with suppress(Exception):
            stop()


class Watchdog:
    """Counts polls in a row that brought nothing, for SDKs that stay silent when unplugged."""

    def __init__(self) -> None:
        self._empty = 0

    def note(self, *, arrived: bool) -> None:
        self._empty = 0 if arrived else self._empty + 1
        if self._empty * POLL_S > SILENCE_S:
            raise TimeoutError(f"no data for {SILENCE_S:g} s")


class FrameCounter:
    """Finds lost frames from the numbers that a camera gives them."""

    def __init__(self) -> None:
        self._last: int | None = None

    def lost_before(self, number: int) -> int:
        last, self._last = self._last, number
        return 0 if last is None else max(0, number - last - 1)
