"""Arguments that several commands share."""

import time
from pathlib import Path
from typing import Annotated

import typer

Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A rig file, a video or a recording.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where results go. Default: a new folder in runs/.")
]
Duration = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop after this long. Default: at the end, or Ctrl-C."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]


def new_folder(name: str) -> Path:
    """A folder in runs/ that does not exist yet."""
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    folder, count = Path("runs", stem), 1
    while folder.exists():
        count += 1
        folder = Path("runs", f"{stem}-{count}")
    return folder
