"""The options that say how a table is written."""

from typing import Literal

from pydantic import field_validator

from vitalfuse.core.options import Options


class Dialect(Options):
    """How a table is written. Each is found from the file unless it is set."""

    separator: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    transposed: bool | None = None
    skip_lines: int = 0
    skip_bad_lines: bool = False

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "1".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"unknown encoding {encoding!r}") from None
        return encoding
