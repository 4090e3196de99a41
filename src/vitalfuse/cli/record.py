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
        print_summary(console, run_into(session, folder))
    done = f"Recorded {recorder.seconds} s: {out}" if recorder.seconds else "Not a whole second was recorded"
    console.print(done, soft_wrap=True)
