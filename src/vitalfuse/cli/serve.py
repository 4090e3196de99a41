"""`vitalfuse serve`."""

import time
import traceback
from pathlib import Path
from typing import Annotated

import typer

from vitalfuse.cli.arguments import Columns, Input, Kind, Overwrite, RateHz, load_input
from vitalfuse.core.errors import InputError


def command(
    source: Input,
    host: Annotated[str, typer.Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    token: Annotated[
        str | None, typer.Option(envvar="VITALFUSE_TOKEN", help="The secret that clients must send.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name by which clients reach this machine.")
    ] = None,
    allow_origin: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="A site whose pages may call the API.")
    ] = None,
    preview: Annotated[bool, typer.Option("--preview", help="Offer the cameras' pictures.")] = False,
    fhir_subject: Annotated[
        str | None, typer.Option(metavar="REFERENCE", help="Whom FHIR Observations are of: Patient/123.")
    ] = None,
    speed: Annotated[float, typer.Option(help="Play files this many times as fast.")] = 1.0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the run folder too.")] = None,
    overwrite: Overwrite = False,
    kind: Kind = None,
    rate_hz: RateHz = None,
    columns: Columns = None,
) -> None:
    """Serve the vitals over HTTP, with a live dashboard."""
    from vitalfuse.cli.running import console, run_into, stopped_by_signals, title_of
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.outputs.terminal import print_summary
    from vitalfuse.pipeline.session import Session
    from vitalfuse.server.access import Access
    from vitalfuse.server.fhir import checked_subject
    from vitalfuse.server.hub import Hub
    from vitalfuse.server.listen import serving

    access = Access(host, token, tuple(allow_host or ()), tuple(allow_origin or ()))
    folder = RunFolder(out, overwrite=overwrite) if out else None
    rig = load_input(source, kind, rate_hz, columns)
    if not 0.1 <= speed <= 1000 or (rig.live and speed != 1):
        raise InputError("--speed goes from 0.1 to 1000, and is for rigs of files only")
    session = Session(rig, speed=speed)
    hub = Hub(session, title_of(source), preview=preview, subject=checked_subject(fhir_subject))
    with stopped_by_signals(session.stop), serving(hub, access, port) as url:
        console.print(f"Dashboard: {url}/   API: {url}/docs", soft_wrap=True)
        summary = None
        try:
            summary = run_into(session, folder, [hub.publish])
        except InputError:
            raise
        except Exception:
            traceback.print_exc()
        hub.end("ended" if summary else "failed")
        if summary:
            print_summary(console, summary)
        if not session.stopped:
            console.print("The run is over. Its history is served until Ctrl-C.")
        while not session.stopped:
            time.sleep(0.1)
    if not summary:
        raise typer.Exit(1)
