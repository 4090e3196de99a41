"""SpO2 on people the calibration has not seen, beside always guessing the mean.

    python benchmarks/spo2.py RECORDINGS

RECORDINGS/oximetry holds fingertip colour and oximeter readings of each person (Hoffman et al. 2022).
"""

import argparse
from pathlib import Path

import numpy as np

from vitalfuse.evaluation.spo2_fit import calibrate, paired
from vitalfuse.rig.load import load_rig

OXIMETER = "SpO2 2"  # any of the four that were connected would do


def rig_of(colours):
    readings = colours.with_name(colours.name.replace("rgb", "reference"))
    oximeter = {"path": readings, "kind": "rate", "columns": [OXIMETER], "rate_hz": 1}
    return load_rig(
        {
            "sensors": {
                "camera": {"type": "csv", "path": colours, "kind": "rgb", "rate_hz": 30},
                "oximeter": {"type": "csv", **oximeter},
            },
            "estimators": {
                "camera": {"type": "spo2", "sensor": "camera"},
                "oximeter": {"type": "rate", "sensor": "oximeter", "vital": "spo2"},
            },
            "reference": "oximeter",
        }
    )


def row(name, pairs, errors, guessing_errors):
    figures = (
        f"{np.abs(each).mean():.1f} | {np.sqrt(np.mean(each**2)):.1f}" for each in (errors, guessing_errors)
    )
    return f"| {name} | {len(pairs)} | {np.corrcoef(pairs.T)[0, 1]:+.2f} | {' | '.join(figures)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path)
    files = sorted(parser.parse_args().recordings.glob("oximetry/*-rgb.csv"))
    if len(files) < 2:
        parser.error("oximetry/ must hold at least two people")
    people = [paired(rig_of(path), "camera") for path in files]
    fit = calibrate(people)
    ends = np.cumsum([len(pairs) for pairs in people])[:-1]
    print("| Left out (real) | Seconds | r of ratio and SpO2 | MAE | RMSE | MAE, guessing | RMSE, guessing |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    parts = zip(files, people, np.split(fit.errors, ends), np.split(fit.guessing_errors, ends), strict=True)
    for path, *figures in parts:
        print(row(path.name.removesuffix("-rgb.csv"), *figures))
    print(row("All", np.concatenate(people), fit.errors, fit.guessing_errors))


if __name__ == "__main__":
    main()
