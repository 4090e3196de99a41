"""SpO2 on people whom the calibration has not seen, beside guessing and beside a clock.

    python benchmarks/spo2.py RECORDINGS

RECORDINGS/oximetry holds fingertip colour and oximeter readings of each person (Hoffman et al. 2022).
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from vitalfuse.estimators.oximetry.fit import fit_levels, fit_ratio
from vitalfuse.evaluation.spo2_pairs import paired
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig

OXIMETER = "SpO2 2"  # any of the four that were connected would do


def rig_of(colours, **options):
    readings = colours.with_name(colours.name.replace("rgb", "reference"))
    oximeter = {"path": readings, "kind": "rate", "columns": [OXIMETER], "rate_hz": 1}
    return load_rig(
        {
            "sensors": {
                "camera": {"type": "csv", "path": colours, "kind": "rgb", "rate_hz": 30},
                "oximeter": {"type": "csv", **oximeter},
            },
            "estimators": {
                "camera": {"type": "spo2", "sensor": "camera", **options},
                "oximeter": {"type": "rate", "sensor": "oximeter", "vital": "spo2"},
            },
            "reference": "oximeter",
        }
    )


def measured(colours, curve):
    """A run with a calibration file: the truth, and the source's and the fused value and sd, each second."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "camera.json")
        file.write_text(curve.model_dump_json())
        rows = []
        for vitals in Session(rig_of(colours, calibration=file)):
            truth, own = (vitals.readings[name]["spo2"] for name in ("oximeter", "camera"))
            rows.append((vitals.time_s, truth.value, own.value, own.sd, vitals.spo2.value, vitals.spo2.sd))
    table = np.rec.fromarrays(np.array(rows, dtype=float).T, names="time_s,truth,value,sd,fused,fused_sd")
    return table[np.isfinite(table.truth) & (table.time_s >= 30)]


def rms(errors):
    return f"{np.sqrt(np.nanmean(np.square(errors))):.1f}"


def covered(errors, sd):
    return f"{100 * np.mean((np.abs(errors) <= 1.96 * sd)[np.isfinite(errors)]):.0f}"


def print_people(names, runs):
    print("| Left out (real) | Seconds | Answered, % | RMSE | Within 1.96 `sd`, % | The same, fused |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, run in [*zip(names, runs, strict=True), ("All", np.concatenate(runs).view(np.recarray))]:
        own, fused = (
            [f"{100 * np.isfinite(value).mean():.0f}", rms(value - run.truth), covered(value - run.truth, sd)]
            for value, sd in ((run.value, run.sd), (run.fused, run.fused_sd))
        )
        print(f"| {name} | {len(run)} | {' | '.join(own)} | {', '.join(fused)} |")


def print_controls(runs):
    """Everyone's SpO2 falls and recovers on much the same schedule, so a clock could pass for an oximeter."""
    runs = [run[np.isfinite(run.value)] for run in runs]

    def clock(degree, run):
        others = np.concatenate([other for other in runs if other is not run])
        curve = np.polynomial.Polynomial.fit(others["time_s"], others["truth"], degree)
        return np.minimum(curve(run.time_s), 100)

    def others_colours(run):
        others = [np.interp(run.time_s, other.time_s, other.value) for other in runs if other is not run]
        return np.mean(others, axis=0)

    predictors = {
        "The person's own colours": lambda run: run.value,
        "The other five's colours at the same second": others_colours,
        "Elapsed time, a cubic": lambda run: clock(3, run),
        "Elapsed time, a line": lambda run: clock(1, run),
        "Guessing the mean": lambda run: clock(0, run),
    }
    truth = np.concatenate([run.truth for run in runs])
    recovering = np.concatenate([run.time_s > run.time_s[run.truth.argmin()] for run in runs])
    print("| Predicted from (real) | RMSE | RMSE after the lowest point |\n|---|--:|--:|")
    for name, predict in predictors.items():
        errors = np.concatenate([predict(run) for run in runs]) - truth
        print(f"| {name} | {rms(errors)} | {rms(errors[recovering])} |")
    partial = []
    for run in runs:
        cubic = np.polynomial.Polynomial.fit
        left = [each - cubic(run.time_s, each, 3)(run.time_s) for each in (run.value, run.truth)]
        partial.append(f"{np.corrcoef(left)[0, 1]:.2f}")
    print(f"\nr of value and truth, each less its own cubic in time: {', '.join(partial)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path)
    files = sorted(parser.parse_args().recordings.glob("oximetry/*-rgb.csv"))
    if len(files) < 2:
        parser.error("oximetry/ must hold at least two people")
    people = [paired(rig_of(path), "camera") for path in files]
    for fit in (fit_ratio(people), fit_levels(people)):
        print(f"{fit.curve!r}: RMSE {fit.rmse:.1f} on {fit.seconds} s, guessing {fit.guessing_rmse:.1f}\n")
    runs = [measured(path, fit_levels(people[:k] + people[k + 1 :]).curve) for k, path in enumerate(files)]
    print_people([path.name.removesuffix("-rgb.csv") for path in files], runs)
    print()
    print_controls(runs)


if __name__ == "__main__":
    main()
