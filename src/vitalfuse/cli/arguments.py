"""Arguments that several commands share."""

import os
import shlex
import subprocess
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.refusals import MissingOptionError

if TYPE_CHECKING:
    from vitalfuse.rig.model import Rig

Input = Annotated[
    Path, typer.Argument(metavar="INPUT", help="A rig, any file that a sensor reads, or the word webcam.")
]
Kind = Annotated[
    str | None,
    typer.Option("--kind", metavar="KIND", help="What a file holds, such as ppg, ecg or iq."),
]
RateHz = Annotated[
    float | None,
    typer.Option(metavar="HZ", help="A file's samples or frames a second, in place of its times."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B", help="The columns of a file to read: names, or positions from 0."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where results go. Default: a new folder in runs/.")
]
Duration = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop after this long. Default: at the end, or Ctrl-C."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]


def load_input(
    source: Path,
    kind: str | None,
    rate_hz: float | None,
    columns: list[str] | None,
    reference: Path | None = None,
) -> "Rig":
    from vitalfuse.rig.load import load_rig

    names = [name.strip() for each in columns or () for name in each.split(",")]
    chosen = [int(name) if name.isdecimal() else name for name in names]
    try:
        return load_rig(source, kind=kind, rate_hz=rate_hz, columns=chosen or None, reference=reference)
    except MissingOptionError as error:
        flags = [
            word
            for name, value in sorted(error.examples.items())
            for word in (f"--{name.replace('_', '-')}", value)
        ]
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        raise InputError(f"{error}\nTry: {join(['vitalfuse', *sys.argv[1:], *flags])}") from None


def new_folder(name: str) -> Path:
    """A folder in runs/ that does not exist yet."""
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    folder, count = Path("runs", stem), 1
    while folder.exists():
        count += 1
        folder = Path("runs", f"{stem}-{count}")
    return folder
