"""Every method on the same recordings, as one Markdown table.

    python benchmarks/methods.py RECORDINGS

Each recording is read once, with all of its methods as unfused sources. The figures are each source's
own, before fusion, over the seconds that have a truth.
"""

import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from recordings import PUBLISHED, arguments, cases, cells, print_head, print_row, scores, truth

import vitalfuse
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Person, Scene, write_folder

# A label, and the folders that it covers.
SETS = (
    ("ToF, rendered", ("tof",)),
    ("NIR, rendered", ("nir",)),
    ("Colour, real", ("face-trace", "face-video")),
    ("Chest depth, real", ("chest-depth",)),
    ("Radar 30-50 cm, real", ("radar-near",)),
    ("Radar 80 cm or moving, real", ("radar-hard",)),
)
GLANCES = Scene(duration_s=60, glances_per_min=8)  # disturbances that come and go, in a head otherwise still
GLANCING_BPM = (60, 72, 84, 96)
COLUMNS = ("Seconds", "Right, %", "MAE", "Answered, %", "`ok`, %", "Wrong of `ok`, %", "`ok` on nobody, s")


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


def outcomes(folders):
    """For each (estimator, method), the vital, reading and true value of every second that has a truth."""
    rows = defaultdict(list)
    for case in folders:
        for (estimator, method), readings in run_all_methods(case).items():
            rows[estimator, method] += [
                (vital, readings[second], true)
                for (second, vital), true in truth(case).items()
                if vital == vital_of(estimator)
            ]
    return rows


def false_alarms(folders):
    """For each (estimator, method), whether each second with nobody there was `ok`."""
    alarms = defaultdict(list)
    for case in folders:
        for variant, readings in run_all_methods(case).items():
            alarms[variant] += [reading.status == "ok" for reading in readings.values()]
    return alarms


def glancing(folder):
    """Simulated NIR videos in which a window often has a clean part, for a quality gate to find."""
    for seed, rate in enumerate(GLANCING_BPM):
        scene = replace(GLANCES, seed=seed, people=(Person(heart_bpm=rate),))
        yield write_folder(Path(folder, str(seed)), scene, ["nir"]).parent


def print_rows(label, folders, alarms):
    for (estimator, method), rows in outcomes(folders).items():
        figures = cells(scores(rows), "right", "mae", "answered", "ok", "wrong_ok")
        nobody = alarms.get((estimator, method))
        print_row(label, f"`{estimator}`", method, len(rows), *figures, sum(nobody) if nobody else "–")


def main():
    recordings = arguments(__doc__).parse_args().recordings
    alarms = false_alarms(cases(recordings, "nobody"))
    print_head(("Recordings", "Estimator", "Method"), COLUMNS)
    for label, sets in SETS:
        print_rows(label, cases(recordings, *sets), alarms)
    with tempfile.TemporaryDirectory() as folder:
        print_rows("NIR with glances, simulated", glancing(folder), {})


if __name__ == "__main__":
    main()
