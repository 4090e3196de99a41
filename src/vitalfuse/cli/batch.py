"""`vitalfuse batch`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vitalfuse.cli.compare import Simulated
from vitalfuse.core.errors import InputError, VitalfuseError, printable

if TYPE_CHECKING:
    from vitalfuse.batch.recordings import Recording
    from vitalfuse.batch.study import Batch, Runner

FAILURES_SHOWN = 10


def command(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="PATTERN", help="In quotes: 'study/*/face.mp4'. With --layout: a folder."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where results go. Name it again to resume.")],
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A rig with $path, $folder, $stem or $name in it.")
    ] = None,
    layout: Annotated[str | None, typer.Option(metavar="NAME", help="ubfc1, ubfc2, pure or mr-nirp.")] = None,
    metadata: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of recordings, whose columns make groups.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Local workers. Default: one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    serial: Annotated[bool, typer.Option("--serial", help="One at a time, without Dask.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Measure again what is done.")] = False,
    simulated: Simulated = False,
) -> None:
    """Compare over many recordings, and pool them in one report."""
    from vitalfuse.batch.pooled import FAILED, pool
    from vitalfuse.batch.study import on_dask, plan, serially
    from vitalfuse.cli.running import console
    from vitalfuse.evaluation.files import REPORT
    from vitalfuse.evaluation.scoreboard import print_comparison
    from vitalfuse.evaluation.words import counted

    if len(sources) > 1:
        raise InputError(
            f"got {len(sources)} paths. Put the pattern in quotes, so that the shell leaves it alone"
        )
    if serial + (workers is not None) + (scheduler is not None) > 1:
        raise InputError("choose one of --workers, --scheduler and --serial")
    batch = plan(sources[0], out, rig=rig, layout=layout, metadata=metadata, simulated=simulated)
    todo, replaced = batch.pending(again=overwrite)
    total = len(batch.recordings)
    runner = serially if serial else on_dask(min(workers or os.cpu_count() or 1, len(todo)), scheduler)
    console.print(f"{counted(total, 'recording')}, {total - len(todo) - len(batch.failures):,} already done.")
    if replaced and not overwrite:
        console.print(f"Replacing {counted(replaced, 'result')} whose rig or files have changed.")
    _run(batch, todo, runner)
    if len(batch.failures) == total:
        first = batch.recordings[0].name
        raise InputError(printable(f"no recording could be measured. {first}: {batch.failures[first]}"))
    title = Path(sources[0]).resolve().name if layout else "/".join(Path(sources[0]).parts[-3:])
    print_comparison(console, pool(batch, title))
    console.print(f"Report{' (simulated data)' * simulated}: {out / REPORT}", soft_wrap=True)
    if batch.failures:
        raise VitalfuseError(f"{len(batch.failures):,} of {total:,} recordings failed: see {out / FAILED}")


def _run(batch: "Batch", todo: "dict[Recording, str]", runner: "Runner") -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    errors = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("Measuring", total=len(todo))
        try:
            for count, name in enumerate(batch.run(todo, runner), 1):
                progress.advance(task)
                if name in batch.failures and len(batch.failures) <= FAILURES_SHOWN:
                    errors.print(printable(f"failed: {name}: {batch.failures[name]}"))
                if not errors.is_terminal and count % -(-len(todo) // 20) == 0:  # a log gets 20 lines
                    errors.print(f"{count:,} of {len(todo):,}")
        except KeyboardInterrupt:
            raise VitalfuseError("stopped. Run the same command again to go on") from None
