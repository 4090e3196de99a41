"""The command line. Each command's module imports its heavy parts only when it runs."""

import atexit
import gc
import importlib
import io
import logging
import os
import sys
from typing import Annotated

import typer

from vitalfuse.cli import models
from vitalfuse.core.errors import InputError, VitalfuseError, printable

COMMANDS = ("demo", "run", "compare", "serve", "record", "check", "list", "simulate", "calibrate", "batch")

app = typer.Typer(
    no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
for _name in COMMANDS:
    app.command(_name)(importlib.import_module(f"{__name__}.{_name}").command)
app.add_typer(models.commands, name="models")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"vitalfuse {version('vitalfuse')}")
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
]


@app.callback()
def _about(version: Version = False) -> None:
    """Contactless vital signs with an honest error bar. A research tool, not a medical device."""


class _Warning(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(f"warning: {super().format(record)}")


def main() -> None:
    # Our matrices are tiny: a pool of BLAS threads only takes cores from the cameras.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for cycles among SciPy's objects, as they load and again at exit, slows a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a redirected Windows console has no ± or –
    handler = logging.StreamHandler()
    handler.setFormatter(_Warning())
    logging.basicConfig(handlers=[handler])
    try:
        app()
    except (VitalfuseError, OSError) as error:
        print(printable(f"error: {error}"), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
