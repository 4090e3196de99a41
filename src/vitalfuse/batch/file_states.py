"""The size and date of everything that a rig reads, to tell whether a result is still that of its input."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

State = tuple[int, int] | str

MARK = ".vitalfuse-batch"  # marks a folder of results, which is nobody's input
FILE_KEYS = ("path", "timestamps", "config", "calibration")
MAX_DEPTH = 2  # an Infineon recording has a folder in its folder; also ends a loop of links
MAX_HEADER_BYTES = 1_000_000


def file_states(node: Any, folder: Path, key: str = "") -> Iterator[State]:
    if isinstance(node, dict):
        for name, part in node.items():
            yield from file_states(part, folder, str(name))
    elif isinstance(node, list):
        for part in node:
            yield from file_states(part, folder, key)
    # Under another key a bare word is a name, even if a folder beside the rig happens to share it.
    elif isinstance(node, str | Path) and (key.endswith(FILE_KEYS) or {".", "/", "\\"} & set(str(node))):
        with suppress(ValueError, RuntimeError):
            yield from _states(folder / Path(str(node).replace("\\", os.sep)).expanduser(), MAX_DEPTH)


def _states(path: Path, depth: int) -> Iterator[State]:
    with suppress(OSError):
        if path.is_file():
            state = path.stat()
            yield state.st_size, state.st_mtime_ns
        if depth and not (path.is_dir() and (path / MARK).exists()):
            for part in _parts(path):
                # A picture's name may be its time. What is absent, or holds only results, has no name here.
                if states := list(_states(part, depth - 1)):
                    yield from (part.name, *states)


def _parts(path: Path) -> list[Path]:
    """The other files that are read when `path` is."""
    if path.is_dir():
        return sorted(part for part in path.iterdir() if not part.name.startswith("."))
    match path.suffix.lower():
        case ".hea":  # each line begins with a signal file, or with a segment that has a header of its own
            with path.open(errors="replace") as file:
                lines = [line.split() for line in file.read(MAX_HEADER_BYTES).splitlines()]
            names = [words[0] for words in lines if words and not words[0].startswith("#")][1:]
            return [path.parent / (name if "." in name else f"{name}.hea") for name in dict.fromkeys(names)]
        case ".dat" | "":
            return [path.with_suffix(".hea")]
        case ".bin":
            own = path.with_suffix(".cfg")
            return [own] if own.exists() else sorted(path.parent.glob("*.cfg"))
        case ".npy":
            return [path.with_name("config.json")]
    return []
