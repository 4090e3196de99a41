"""What text tables and arrays have in common."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Literal, Protocol

from vitalfuse.core.data import Floats
from vitalfuse.sensors.files.names import Channel
from vitalfuse.sensors.files.table.preamble import Preamble
from vitalfuse.sensors.files.time.parse import StampFormat
from vitalfuse.sensors.files.time.repair import Block

Content = Literal["number", "stamp", "text", "nothing"]


class Rows(Protocol):
    """Times come in the clock column's own unit and less `base`, which keeps every digit of nanoseconds."""

    columns: list[int]
    base: int
    stamps: StampFormat | None  # for a clock of dates or times of day, which come in seconds
    skipped: int
    notes: dict[str, str]  # a warning for the first of each sort of oddity

    def blocks(self) -> Generator[Block, None, None]: ...


class Table(ABC):
    path: Path
    channels: Sequence[Channel]
    preamble: Preamble

    @abstractmethod
    def holds(self, column: int) -> Content:
        """What most of a column's first cells are."""

    @abstractmethod
    def head(self, column: int) -> Floats:
        """The numbers among a column's first cells."""

    @abstractmethod
    def rows(self, columns: Sequence[int], clock: int | None, *, evenly: bool = False) -> Rows:
        """Rows that come `evenly` have their place for a time, so that an empty one is a gap."""

    @abstractmethod
    def length(self, column: int) -> float:
        """The number of rows, or a guess at it that is the same for columns that belong together."""

    @abstractmethod
    def place(self, row: int) -> str:
        """Where a row is, for messages."""

    def remark(self) -> str:
        """What may explain that no column fits."""
        return ""
