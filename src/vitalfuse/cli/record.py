"""`vitalfuse record`."""

from pathlib import Path
from typing import Annotated

import typer

from vitalfuse.cli.arguments import Columns, Duration, Input, Kind, Overwrite, RateHz, load_input


def command(
    source: Input,
    out: Annotated[Path, typer.Option(metavar="FILE.mcap", help="Where the recording goes.")],
    frames: Annotated[
        bool, typer.Option("--frames", help="Keep the cameras' frames too. They are large, and show faces.")
    ] = False,
    duration: Duration = None,
    results: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the run folder too.")] = None,
    overwrite: Overwrite = False,
    kind: Kind = None,
    rate_hz: RateHz = None,
    columns: Columns = None,
) -> None:
    """Record every sensor for later replay."""
    from vitalfuse.cli.running import console, run_into
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.outputs.recorder import Recorder
    from vitalfuse.outputs.terminal import print_summary
    from vitalfuse.pipeline.session import Session

    folder = RunFolder(results, overwrite=overwrite) if results else None
    session = Session(load_input(source, kind, rate_hz, columns), duration_s=duration, everything=True)
    with Recorder(out, session, frames=frames, overwrite=overwrite) as recorder:
        figures = run_into(session, folder, [recorder.add])
    print_summary(console, figures)
    console.print(f"Recorded {recorder.seconds} s: {out}", soft_wrap=True)
