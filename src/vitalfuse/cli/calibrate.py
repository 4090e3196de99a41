"""`vitalfuse calibrate`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from collections.abc import Iterator

    from vitalfuse.core.results import Vitals
    from vitalfuse.pipeline.session import Session

Rigs = Annotated[
    list[Path],
    typer.Argument(metavar="RIG...", help="Rigs with an spo2 estimator and an SpO2 reference: one a person."),
]
Source = Annotated[str | None, typer.Option(metavar="NAME", help="The spo2 estimator, if there are several.")]


def command(rigs: Rigs, source: Source = None) -> None:
    """Fit a camera's SpO2 calibration against an oximeter (experimental)."""
    from vitalfuse.cli.running import console, shown, stopped_by_signals
    from vitalfuse.evaluation import spo2_fit
    from vitalfuse.rig.load import load_rig

    def run(session: "Session") -> "Iterator[Vitals]":
        with stopped_by_signals(session.stop):
            yield from shown(session)

    loaded = [load_rig(path) for path in rigs]
    names = [spo2_fit.source_to_calibrate(rig, source) for rig in loaded]
    fit = spo2_fit.calibrate(
        [spo2_fit.paired(rig, name, run) for rig, name in zip(loaded, names, strict=True)]
    )
    left_out = "each recording" if len(rigs) > 1 else "each fifth of the recording"
    lines = [
        f"Fitted on {len(fit.errors)} s. RMS error with {left_out} left out in turn, in points of SpO2:",
        f"  the fitted line    {fit.rmse:5.1f}",
        f"  guessing the mean  {fit.guessing_rmse:5.1f}",
        *(
            []
            if len(rigs) > 1
            else ["Other people's errors will be larger: give one rig for each of several."]
        ),
        "",
        "Paste under `estimators:`",
        "",
        f"  {names[0]}:",
        "    type: spo2",
        f"    sensor: {loaded[0].estimators[names[0]].options.sensor}",
        f"    a: {fit.a:.2f}",
        f"    b: {fit.b:.2f}",
        f"    residual_sd: {fit.residual_sd:.1f}",
    ]
    console.print("\n".join(lines), soft_wrap=True)
    if not fit.useful:
        logging.getLogger(__name__).warning(
            "this line is no real gain on guessing, so its values are never ok"
        )
