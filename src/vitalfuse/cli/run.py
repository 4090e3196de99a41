"""`vitalfuse run`."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from vitalfuse.cli.arguments import (
    Columns,
    Duration,
    Input,
    Kind,
    Out,
    Overwrite,
    RateHz,
    load_input,
    new_folder,
)

Lsl = Annotated[
    bool, typer.Option("--lsl", help="Also send the fused vitals as a Lab Streaming Layer stream.")
]
Waves = Annotated[bool, typer.Option("--waves", help="Also write each source's pulse and breathing wave.")]
Video = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.mp4", help="Also write the pictures with the results drawn on. It shows faces."
    ),
]


def command(
    source: Input,
    out: Out = None,
    overwrite: Overwrite = False,
    duration: Duration = None,
    lsl: Lsl = False,
    waves: Waves = False,
    video: Video = None,
    kind: Kind = None,
    rate_hz: RateHz = None,
    columns: Columns = None,
) -> None:
    """Measure vitals and write the run folder."""
    from vitalfuse.cli.running import console, run_into
    from vitalfuse.core.results import Vitals
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.outputs.terminal import print_summary
    from vitalfuse.pipeline.session import Session

    folder = RunFolder(out or new_folder(source.stem), overwrite=overwrite)
    session = Session(load_input(source, kind, rate_hz, columns), duration_s=duration)
    with ExitStack() as stack:
        listeners: list[Callable[[Vitals], None]] = []
        if video:
            from vitalfuse.outputs.annotated_video import AnnotatedVideo

            annotated = stack.enter_context(AnnotatedVideo(video, session, overwrite=overwrite))
            listeners.append(annotated.add)
        if lsl:
            from vitalfuse.outputs.lsl_outlet import lsl_outlet

            listeners.append(stack.enter_context(lsl_outlet()))
        print_summary(console, run_into(session, folder, listeners, waves=waves))
    console.print(f"Results: {folder.path}", soft_wrap=True)
    if video and video.exists():
        console.print(f"Video: {video}", soft_wrap=True)
