"""`vitalfuse calibrate`."""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vitalfuse.cli.arguments import Overwrite
from vitalfuse.core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from vitalfuse.core.results import Vitals
    from vitalfuse.estimators.oximetry.fit import Fit
    from vitalfuse.pipeline.session import Session

Rigs = Annotated[
    list[Path],
    typer.Argument(metavar="RIG...", help="Rigs with an spo2 estimator and an SpO2 reference: one a person."),
]
Source = Annotated[str | None, typer.Option(metavar="NAME", help="The spo2 estimator, if there are several.")]
File = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.json", help="Write the best calibration here. Default: print the ratio's line."
    ),
]

TITLES = {"ratio": "the ratio of ratios", "levels": "the change of levels"}


def command(rigs: Rigs, source: Source = None, out: File = None, overwrite: Overwrite = False) -> None:
    """Fit a camera's SpO2 against an oximeter (experimental)."""
    from vitalfuse.cli.running import console, shown, stopped_by_signals
    from vitalfuse.estimators.oximetry.fit import fit_ratio, fits
    from vitalfuse.evaluation.spo2_pairs import paired, source_to_calibrate
    from vitalfuse.rig.load import load_rig

    def run(session: "Session") -> "Iterator[Vitals]":
        with stopped_by_signals(session.stop):
            yield from shown(session)

    if out:
        _prepare(out, overwrite)
    if len({path.resolve() for path in rigs}) < len(rigs):
        raise InputError("a rig is given twice, so it could not be left out to test the fit")
    loaded = [load_rig(path) for path in rigs]
    names = [source_to_calibrate(rig, source) for rig in loaded]
    recordings = [paired(rig, name, run) for rig, name in zip(loaded, names, strict=True)]
    found = fits(recordings)
    fit = found[0] if out else fit_ratio(recordings)
    lines = _scores(found, several=len(rigs) > 1)
    if out:
        out.write_text(fit.curve.model_dump_json(indent=2) + "\n", encoding="utf-8")
        lines.append(f"Wrote {TITLES[fit.curve.model]} to {out}.")
        if fit.curve.model == "levels":
            lines.append(
                "It needs a locked exposure, a finger that stays put, and a start near "
                f"{fit.curve.start_spo2:.0f} % unless `start_spo2` gives another."
            )
        options = {"calibration": json.dumps(out.absolute().as_posix(), ensure_ascii=False)}
    else:
        if found[0].curve != fit.curve:
            lines.append("To use the change of levels, add --out FILE.json.")
        options = fit.curve.model_dump(exclude={"model"})
    options = {"type": "spo2", "sensor": loaded[0].estimators[names[0]].options.sensor, **options}
    lines += ["", "Paste under `estimators:`", "", f"  {names[0]}:"]
    lines += [f"    {key}: {value}" for key, value in options.items()]
    console.print("\n".join(lines), soft_wrap=True)
    if not fit.useful:
        logging.getLogger(__name__).warning(
            "this fit is no real gain on guessing, so its values are never ok"
        )


def _prepare(out: Path, overwrite: bool) -> None:
    """Refuse before the runs, which may be live and hard to repeat."""
    if out.is_dir() or out.suffix.lower() != ".json":
        raise InputError(f"--out takes a file that ends in .json, not {out}")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists; choose another name, or add --overwrite")
    out.parent.mkdir(parents=True, exist_ok=True)


def _scores(found: "list[Fit]", several: bool) -> list[str]:
    left_out = "each recording" if several else "each fifth of the recording"
    return [
        f"RMS error with {left_out} left out in turn, in points of SpO2:",
        *(f"  {TITLES[fit.curve.model]:21} {fit.rmse:5.1f}  on {fit.seconds} s" for fit in found),
        f"  {'guessing the mean':21} {found[0].guessing_rmse:5.1f}",
        *([] if several else ["Other people's errors will be larger: give one rig for each of several."]),
    ]
