"""The fused vitals, beats and HRV on every set of recordings, as Markdown tables.

python benchmarks/accuracy.py RECORDINGS
"""

from collections import defaultdict

import numpy as np
from recordings import arguments, cases, cells, print_head, print_row, scores, truth

import vitalfuse
from vitalfuse.core import model_store
from vitalfuse.evaluation.beats import score_beats

SETS = {
    "radar-near": "Radar at 30 and 50 cm, real",
    "radar-hard": "Radar at 80 cm or moving, real",
    "radar-fmcw": "FMCW radar at 36 Hz, real",
    "radar-phase": "A radar's phase at 80 Hz, real",
    "radar-breathing": "UWB radar, real",
    "webcam": "Face video, real and degraded",
    "webcam-neural": "The same, with the neural model",
    "torso": "A chest on video, real",
    "face-video": "Face video, real",
    "face-trace": "Face colour trace, real",
    "face-pulse": "Three face pulse waves, real",
    "shaken": "Three wrist PPGs in exercise, real",
    "ecg": "ECG with noise and arrhythmia, real",
    "chest-depth": "Chest depth at 1–3 m, real",
    "indirect-breathing": "Breathing from ECG and PPG, real",
    "tof": "ToF, **rendered**",
    "nir": "NIR, **rendered**",
    "cabin": "Real radar, **rendered** ToF",
}
HRV = ("rmssd", "sdnn")


def vitals_table(recordings):
    figures = ["Seconds", "Right, %", "MAE", "`ok`, %", "`ok` but wrong, %", "Within 1.96 `sd`, %"]
    print_head(["Set", "Recordings", "Vital"], figures)
    for name, label in SETS.items():
        if name == "webcam-neural" and not model_store.find("facephys"):
            continue
        outcomes = defaultdict(list)
        for case in cases(recordings, name):
            seconds = {vitals.time_s: vitals for vitals in vitalfuse.stream(case / "rig.yaml")}
            for (second, vital), true in truth(case).items():
                got = getattr(seconds[second], vital) if second in seconds else vitalfuse.Reading()
                outcomes[vital].append((vital, got, true))
        for vital, rows in outcomes.items():
            figures = cells(scores(rows), "right", "mae", "ok", "wrong_ok", "covered")
            print_row(f"`{name}`", label, vital.split("_")[0], len(rows), *figures)


def beats_table(recordings):
    print_head(["Recording"], ["Beats found within 100 ms, %", "False beats, %", "MAE of intervals, ms"])
    for path in sorted(recordings.glob("*/*/true-beats.csv")):
        result = vitalfuse.run(path.with_name("rig.yaml"))
        beats_s = np.array([row["time_s"] for row in result.beats])
        got = score_beats(beats_s, np.loadtxt(path, skiprows=1), np.ones(len(result.seconds), bool)).figures()
        figures = (100 * got["beats_within_100ms"], 100 * got["false_beats"], got["interval_mae_ms"])
        print_row(f"`{path.parent.relative_to(recordings)}`", *(f"{each:.1f}" for each in figures))


def hrv_errors(case):
    """Infinite where we give no value."""
    hrv = vitalfuse.run(case / "rig.yaml").hrv["fused"]
    rows = [line.split(",") for line in (case / "truth.csv").read_text().split()[1:]]
    true = {name: float(value) for _, name, value in rows}
    return [abs((getattr(hrv, f"{name}_ms") or np.inf) - true[name]) for name in HRV]


def claims_on_nobody(case):
    rows = [row for row in vitalfuse.run(case / "rig.yaml").vitals if row["source"] == "fused"]
    return [row["status"] == "ok" for row in rows]


if __name__ == "__main__":
    recordings = arguments(__doc__).parse_args().recordings
    vitals_table(recordings)
    print()
    beats_table(recordings)
    errors = np.array([hrv_errors(case) for case in cases(recordings, "camera-hrv")])
    rmssd, sdnn = np.median(errors, axis=0)
    withheld = f"{np.isinf(errors[:, 0]).sum()} of {len(errors)} withheld"
    print(f"\ncamera-hrv: median error of RMSSD {rmssd:.1f} ms, of SDNN {sdnn:.1f} ms; {withheld}")
    claims = np.concatenate([claims_on_nobody(case) for case in cases(recordings, "nobody")])
    print(f"nobody: {claims.sum()} of {len(claims)} fused readings are ok")
