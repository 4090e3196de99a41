"""Scoring against recordings: each RECORDINGS/<set>/<case>/ holds a rig.yaml and a truth.csv."""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np

from vitalfuse.core.estimates import tolerance
from vitalfuse.estimators.published import METHODS

PUBLISHED = {**METHODS, "chest_depth": ["guo2021"], "radar_iq": ["yang2023"]}


def arguments(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path)
    return parser


def cases(recordings, *sets):
    found = [rig.parent for name in sets for rig in sorted(recordings.glob(f"{name}/*/rig.yaml"))]
    return found or sys.exit(f"no recordings in {recordings / sets[0]}")


def truth(case):
    """The true value by (second, vital). Empty where nobody is there."""
    rows = csv.DictReader((case / "truth.csv").read_text().splitlines())
    return {(float(row["time_s"]), row["vital"]): float(row["value"]) for row in rows if row["time_s"]}


def scores(outcomes):
    """Figures for (vital, reading, true value) triples. Shares are in percent; no value is a miss."""
    rows = [
        (
            np.nan if got.value is None else abs(got.value - true),
            tolerance(vital, true),
            got.sd or 0,
            got.status == "ok",
        )
        for vital, got, true in outcomes
    ]
    error, limit, sd, ok = np.array(rows).T
    right, answered, ok = error <= limit, np.isfinite(error), ok > 0

    def mean(values):
        return values.mean() if len(values) else np.nan

    return {
        "right": 100 * right.mean(),
        "mae": mean(error[answered]),
        "answered": 100 * answered.mean(),
        "ok": 100 * ok.mean(),
        "wrong_ok": 100 * mean(~right[ok]),
        "covered": 100 * mean((error <= 1.96 * sd)[answered]),
    }


def cells(figures, *names):
    return [
        "–" if np.isnan(figures[name]) else f"{figures[name]:.{2 if name == 'mae' else 1}f}" for name in names
    ]


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(labels, figures):
    print_row(*labels, *figures)
    print("|" + "---|" * len(labels) + "--:|" * len(figures))
