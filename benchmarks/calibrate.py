"""Fit the table that makes `quality` and `sd` mean the same for every estimator.

    python benchmarks/calibrate.py RECORDINGS [--write]

docs/fusion.md states the method. It prints how well the result holds on each source of data,
when all of that source is left out of the fit.
"""

import json
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from recordings import PUBLISHED, arguments, cases, print_head, print_row, truth
from scipy import ndimage, optimize, special

import vitalfuse
from vitalfuse import simulation
from vitalfuse.core.data import COLUMNS
from vitalfuse.core.estimates import log_odds, tolerance
from vitalfuse.estimators import calibration
from vitalfuse.rig.load import load_rig

# People from one lab are more alike than strangers, so each lab's sets are left out together.
SOURCES = {
    "Yang et al.": ("radar-near", "radar-hard", "cabin"),
    "BGT60TR13C": ("radar-fmcw",),
    "mmWave phase": ("radar-phase",),
    "XeThru": ("radar-breathing",),
    "UBFC and PURE": ("face-trace", "face-pulse"),
    "Webcam clips": ("webcam", "face-video", "torso"),
    "BAMI": ("shaken",),
    "MIT-BIH": ("ecg",),
    "BIDMC": ("indirect-breathing",),
    "rr-realsense": ("chest-depth",),
    "Rendered": ("tof", "nir", "nobody"),
}
# fit_radar.py fits the radar's quality, and the torso has only one short real recording.
UNCALIBRATED = ("radar_iq", "torso_motion")
# The network's quality comes from the same model of the face's evidence.
ALIKE = {"neural_rppg/default/heart_rate": "rgb_rppg/default/heart_rate"}
SCENARIOS = ("parked", "highway", "local-road", "drive")
DUMMIES = ("highway", "local-road")
NOISE_RATES_HZ = {"ppg": 30, "nir": 30, "rgb": 30, "tof": 30, "chest": 15, "ecg": 250, "iq": 500}
NOISE_SMOOTH_S = (0.01, 0.4, 2.0)
OVERLAP = {"heart_rate": 10, "respiration_rate": 30}  # seconds that make one independent observation
PRIOR = np.array([1.0, 0.0])  # slope and shift
PRIOR_SD = np.array([0.5, 1.5])
# Nearly every recording holds a living person, so a free fit would learn to believe in noise.
BOUNDS = [(0.75, 1.5), (-5, 0.6)]
# No real recording vouches for these, so the fit may only make them more careful.
RENDERED, RENDERED_BOUNDS = ("nir_rppg", "tof_rppg"), [(0.75, 1.0), (-5, 0.0)]
PRIOR_OBSERVATIONS = 10  # that the factor on sd is 1
NOBODY = -1000.0
BINS = (0, 0.2, 0.5, 0.8, 0.9, 0.97, 1.01)


def observe(case):
    """For each key of the table, rows of (log-odds of quality, is right, error / sd)."""
    rig, true = load_rig(case / "rig.yaml").resolved(), truth(case)
    for name, entry in list(rig["estimators"].items()):
        slow_radar = entry["type"] == "radar_iq" and case.parent.name in (
            "radar-fmcw",
            "radar-phase",
            "radar-breathing",
        )
        for method in () if slow_radar else PUBLISHED.get(entry["type"], ()):
            rig["estimators"][f"{name} {method}"] = entry | {"method": method, "fuse": False}
    rig, rows = load_rig(rig), defaultdict(list)
    for vitals in vitalfuse.stream(rig):
        for source, spec in rig.estimators.items():
            for estimate in vitals.findings[source].estimates:
                due = vitals.time_s >= OVERLAP[estimate.vital]  # no truth starts earlier, so nor does noise
                value = true.get((vitals.time_s, estimate.vital)) if true or not due else NOBODY
                if estimate.candidates and value is not None and estimate.reason != calibration.GUESS:
                    best = estimate.candidates[0]
                    error = abs(best.value - value)
                    key = f"{spec.type}/{spec.method}/{estimate.vital}"
                    right = error <= tolerance(estimate.vital, value)
                    rows[key].append((log_odds(estimate.quality), right, error / best.sd))
    return {key: np.array(each) for key, each in rows.items()}


def has_entry(key):
    estimator, method, _ = key.split("/")
    return method != "default" or estimator not in UNCALIBRATED


def fit(key, recordings):
    if not has_entry(key):
        return {"slope": 1.0, "shift": 0.0, "sd_factor": 1.0}
    odds, right, deviation = np.concatenate([np.empty((0, 3)), *recordings]).T
    weight = 1 / OVERLAP[key.rsplit("/", 1)[1]]

    def cost(line):
        fitted = line[0] * odds + line[1]
        return (
            weight * np.sum(np.logaddexp(0, fitted) - right * fitted)
            + np.sum(((line - PRIOR) / PRIOR_SD) ** 2) / 2
        )

    bounds = RENDERED_BOUNDS if key.startswith(RENDERED) else BOUNDS
    slope, shift = optimize.minimize(cost, PRIOR, bounds=bounds).x
    count = weight * right.sum()
    factor = np.percentile(deviation[right > 0], 95) / 1.96 if count else 1.0
    factor **= count / (count + PRIOR_OBSERVATIONS)
    factor = max(factor, 1.0) if key.startswith(RENDERED) else factor
    return {
        "slope": round(float(slope), 2),
        "shift": round(float(shift), 2),
        "sd_factor": round(float(factor), 2),
    }


def held_out(key, sources):
    """For each source, rows of (quality, is right, is covered), calibrated by the other sources alone."""
    for source, rows in sources.items():
        line = fit(key, [other for name, other in sources.items() if name != source])
        quality = special.expit(line["slope"] * rows[:, 0] + line["shift"])
        yield source, np.column_stack([quality, rows[:, 1], rows[:, 2] <= 1.96 * line["sd_factor"]])


def write_noise(folder, seed, smooth_s):
    """A rig whose every sensor gives noise, so that the fit sees what nobody looks like."""
    folder.mkdir()
    random, sensors = np.random.default_rng(seed), {}
    for kind, rate_hz in NOISE_RATES_HZ.items():
        drift, hiss = random.normal(size=(2, 45 * rate_hz, len(COLUMNS[kind])))
        drift = ndimage.gaussian_filter1d(drift, smooth_s * rate_hz, axis=0)
        np.savetxt(folder / f"{kind}.csv", 500 + drift / drift.std() + 0.1 * hiss, "%.4f", ",")
        sensors[kind] = {"type": "csv", "path": f"{kind}.csv", "kind": kind, "rate_hz": rate_hz}
    (folder / "rig.yaml").write_text(json.dumps({"sensors": sensors}))
    (folder / "truth.csv").write_text("time_s,vital,value\n")
    return folder


def write_drive(folder, seed, name):
    sensors = ["tof", "nir", "rgb", "radar", "ecg", "belt"]
    scene = simulation.scenario(name, 100 + seed)
    episodes = tuple(each for each in scene.episodes if each.what != "held breath")  # it has no true rate
    return simulation.write_folder(folder, replace(scene, episodes=episodes), sensors).parent


def write_dummy(folder, seed, name):
    """A face that moves like a driver's and has no pulse."""
    scene = simulation.scenario(name, 110 + seed)
    scene = replace(scene, duration_s=45, people=tuple(replace(each, pulse=0) for each in scene.people))
    simulation.write_folder(folder, scene, ["tof", "nir", "rgb"])
    rows = (f"{second},heart_rate,{NOBODY}\n" for second in range(1, 46))
    (folder / "truth.csv").write_text("time_s,vital,value\n" + "".join(rows))
    return folder


def observe_made(write, seed, what):
    with tempfile.TemporaryDirectory() as scratch:
        return observe(write(Path(scratch, "case"), seed, what))


def uncalibrate():
    calibration.table().clear()


def gather(recordings):
    made = {write_drive: SCENARIOS, write_dummy: DUMMIES, write_noise: NOISE_SMOOTH_S}
    observed = defaultdict(dict)
    with ProcessPoolExecutor(initializer=uncalibrate) as pool:
        jobs = [
            ("Simulated", pool.submit(observe_made, write, *each))
            for write in made
            for each in enumerate(made[write])
        ]
        jobs += [
            (source, pool.submit(observe, case))
            for source, sets in SOURCES.items()
            for case in cases(recordings, *sets)
        ]
        for source, job in jobs:
            for key, rows in job.result().items():
                observed[key][source] = np.vstack([observed[key].get(source, rows[:0]), rows])
    return observed


def print_agreement(label, rows):
    quality, right, covered = rows.T
    print_row(
        label, len(rows), *(f"{100 * each.mean():.1f}" for each in (quality, right, covered[right > 0]))
    )


def report(observed):
    """Of the default methods."""
    by_source = defaultdict(list)
    for key in filter(lambda each: "/default/" in each, observed):
        for source, rows in held_out(key, observed[key]):
            by_source[source].extend(rows)
    figures = ["Values", "Mean quality, %", "Right, %", "Right ones within 1.96 `sd`, %"]
    print_head(["Quality"], figures)
    rows = np.vstack(list(by_source.values()))
    for low, high in pairwise(BINS):
        print_agreement(f"{low}–{min(high, 1)}", rows[(rows[:, 0] >= low) & (rows[:, 0] < high)])
    print()
    print_head(["Left out"], figures)
    for source, rows in by_source.items():
        print_agreement(source, np.array(rows))


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--write", action="store_true", help="replace the package's calibration.json")
    options = parser.parse_args()
    observed = gather(options.recordings)
    report(observed)
    if options.write:
        observed |= {key: observed[model] for key, model in ALIKE.items()}
        lines = [
            f"  {json.dumps(key)}: {json.dumps(fit(key, observed[key].values()))}"
            for key in sorted(filter(has_entry, observed))
        ]
        calibration.TABLE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
