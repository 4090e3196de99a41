"""Every method on the same recordings, as one Markdown table.

    python benchmarks/methods.py RECORDINGS

Each recording is read once, with all of its methods as unfused sources. The figures are each source's
own, before fusion, over the seconds that have a truth.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

import vitalfuse
from vitalfuse.core.estimates import tolerance
from vitalfuse.estimators.published import METHODS
from vitalfuse.rig.load import load_rig

# A label, and the folders that it covers.
SETS = (
    ("ToF, rendered", ("tof",)),
    ("NIR, rendered", ("nir",)),
    ("Colour, real", ("face-trace", "face-video")),
    ("Chest depth, real", ("chest-depth",)),
    ("Radar 30-50 cm, real", ("radar-near",)),
    ("Radar 80 cm or moving, real", ("radar-hard",)),
)
PUBLISHED = {**METHODS, "chest_depth": ["guo2021"], "radar_iq": ["yang2023"]}
COLUMNS = ("Seconds", "Right, %", "MAE", "Answered, %", "`ok`, %", "`ok` but wrong", "`ok` on nobody")


def run_all_methods(case):
    """Each (estimator, method) of a recording, with its readings by second."""
    rig = load_rig(case / "rig.yaml").resolved()
    variants = {}
    for entry in rig["estimators"].values():
        kind, sensor = entry["type"], entry["sensor"]
        for method in ("default", *PUBLISHED[kind]) if kind in PUBLISHED else ():
            variants[kind, method] = {"type": kind, "sensor": sensor, "method": method, "fuse": False}
        if kind == "chest_depth" and rig["sensors"][sensor]["type"] == "video":  # a plain trace has no neck
            variants[kind, "guo2021, ica"] = variants[kind, "guo2021"] | {"ica": True}
    if not variants:
        return {}
    sources = {f"source{index}": entry for index, entry in enumerate(variants.values())}
    seconds = vitalfuse.run({"sensors": rig["sensors"], "estimators": sources}).seconds
    return {
        (kind, method): {vitals.time_s: vitals.readings[source][vital_of(kind)] for vitals in seconds}
        for (kind, method), source in zip(variants, sources, strict=True)
    }


def vital_of(estimator):
    return "respiration_rate" if estimator == "chest_depth" else "heart_rate"


def outcomes(cases):
    """For each (estimator, method), a row a second: the error or NaN, the tolerance, and whether `ok`."""
    rows = defaultdict(list)
    for case in cases:
        truth = list(csv.DictReader((case / "truth.csv").read_text().splitlines()))
        for (estimator, method), readings in run_all_methods(case).items():
            for row in truth:
                if row["vital"] == vital_of(estimator):
                    reading, true = readings[float(row["time_s"])], float(row["value"])
                    error = np.nan if reading.value is None else abs(reading.value - true)
                    rows[estimator, method].append(
                        (error, tolerance(row["vital"], true), reading.status == "ok")
                    )
    return rows


def false_alarms(cases):
    """For each (estimator, method), whether each second with nobody there was `ok`."""
    alarms = defaultdict(list)
    for case in cases:
        for variant, readings in run_all_methods(case).items():
            alarms[variant] += [reading.status == "ok" for reading in readings.values()]
    return alarms


def figures(rows):
    error, limit, ok = np.array(rows).T
    right, answered = error <= limit, np.isfinite(error)
    mae = f"{error[answered].mean():.2f}" if answered.any() else "-"
    percent = [f"{100 * each.mean():.0f}" for each in (right, answered, ok)]
    return [len(rows), percent[0], mae, *percent[1:], int(ok[~right].sum())]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path)
    recordings = parser.parse_args().recordings

    def cases(*folders):
        found = [rig.parent for folder in folders for rig in sorted(recordings.glob(f"{folder}/*/rig.yaml"))]
        return found or parser.error(f"no recordings in {recordings / folders[0]}")

    alarms = false_alarms(cases("nobody"))
    print("| Recordings | Estimator | Method |", " | ".join(COLUMNS), "|")
    print("|---|---|---|" + "--:|" * len(COLUMNS))
    for label, folders in SETS:
        for (estimator, method), rows in outcomes(cases(*folders)).items():
            nobody = alarms.get((estimator, method))
            cells = [label, f"`{estimator}`", method, *figures(rows), sum(nobody) if nobody else "-"]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
