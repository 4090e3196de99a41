"""Refusals that say what would settle them, so that a caller can act on it."""

from collections.abc import Sequence
from pathlib import Path

from vitalfuse.core.errors import InputError


class MissingOptionError(InputError):
    """A file leaves something open. `examples` has the options to set."""

    def __init__(self, message: str, **examples: str) -> None:
        super().__init__(message)
        self.examples = examples


class SeveralKindsError(InputError):
    def __init__(self, path: Path, kinds: Sequence[str]) -> None:
        super().__init__(f"{path} holds {' and '.join(kinds)}. Set `kind`, with a sensor for each")
        self.kinds = kinds
