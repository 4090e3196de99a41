"""`vitalfuse compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vitalfuse.cli.arguments import Columns, Input, Kind, Out, Overwrite, RateHz, load_input, new_folder

if TYPE_CHECKING:
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.rig.model import Rig

Simulated = Annotated[bool, typer.Option("--simulated", help="Label the report as made from simulated data.")]
Reference = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The truth: an ECG, a pulse wave, beat intervals or a heart rate."),
]


def command(
    source: Input,
    out: Out = None,
    overwrite: Overwrite = False,
    simulated: Simulated = False,
    reference: Reference = None,
    kind: Kind = None,
    rate_hz: RateHz = None,
    columns: Columns = None,
) -> None:
    """Run, and report which source to trust and when. One sensor's methods are shown side by side."""
    from vitalfuse.cli.running import title_of
    from vitalfuse.outputs.folder import RunFolder
    from vitalfuse.rig.methods import with_every_method

    folder = RunFolder(out or new_folder(source.stem), overwrite=overwrite)
    rig = load_input(source, kind, rate_hz, columns, reference)
    if reference or not rig.references:  # a rig that names its truth is a comparison already
        rig = with_every_method(rig)
    compare_into(rig, folder, title=title_of(source), simulated=simulated)


def compare_into(rig: "Rig", folder: "RunFolder", *, title: str, simulated: bool = False) -> Path:
    """Run the rig, print the comparison and add it to the run folder. Returns the report's path."""
    from vitalfuse.cli.running import console, run_into
    from vitalfuse.evaluation.columns import Collector
    from vitalfuse.evaluation.comparison import compare
    from vitalfuse.evaluation.files import save
    from vitalfuse.evaluation.metrics import metrics
    from vitalfuse.evaluation.report.page import render
    from vitalfuse.evaluation.scoreboard import print_comparison
    from vitalfuse.outputs.terminal import print_values
    from vitalfuse.pipeline.session import Session

    collector = Collector(rig)
    summary = run_into(Session(rig), folder, [collector.add])
    run = collector.run(summary)
    comparison = compare(run)
    report = save(folder.path, metrics(comparison), render(comparison, run, title, simulated=simulated))
    if not rig.references:
        print_values(console, summary)
    print_comparison(console, comparison)
    console.print(f"Report{' (simulated data)' * simulated}: {report}", soft_wrap=True)
    return report
