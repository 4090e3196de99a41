"""Finding the recordings of a study."""

import glob
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from vitalfuse.core.errors import InputError

WILDCARD = re.compile(r"[*?\[\]]")


@dataclass(frozen=True, slots=True)
class Recording:
    name: str  # unique in its study; may have / in it
    path: Path

    def placeholders(self) -> Mapping[str, str]:
        path = self.path
        return {"name": self.name, "path": str(path), "folder": str(path.parent), "stem": path.stem}


def natural(text: str) -> tuple[list[str | int], str]:
    """A sort key that puts subject2 before subject10."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    return [int(part) if n % 2 else part for n, part in enumerate(parts)], text


def matching(pattern: str, out: Path) -> list[Recording]:
    """Each is named by the parts of its path that the pattern leaves open, so new files rename none."""
    parts = Path(pattern).expanduser().parts
    # A folder that exists is meant as it stands, even one named "study [2024]".
    wild = [n for n, part in enumerate(parts) if WILDCARD.search(part) and not Path(*parts[: n + 1]).exists()]
    if not wild:
        raise InputError(
            f"{pattern} has no *. Give a pattern in quotes, like 'study/*/face.mp4', or --layout"
        )
    base, rest = Path(*parts[: wild[0]]).resolve(), parts[wild[0] :]
    if ".." in rest:
        raise InputError(f"{pattern}: `..` cannot follow a wildcard")
    fixed, ending, results = len(parts) - 1 - wild[-1], Path(parts[-1]).suffix, out.resolve()
    recordings = []
    for found in set(glob.iglob(str(Path(*rest)), root_dir=base, recursive=True)):  # noqa: PTH207
        path, named = base / found, Path(found).parts
        name = "/".join(named[: len(named) - fixed])
        if not fixed and not WILDCARD.search(ending):
            name = name.removesuffix(ending)
        if not path.is_relative_to(results):
            recordings.append(Recording(name or "_top", path))
    if not recordings:
        raise InputError(f"nothing matches {pattern}")
    return recordings
