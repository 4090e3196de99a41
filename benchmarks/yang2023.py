"""The radar method of Yang et al. 2023 over 30 s, beside the paper's Tables 1 and 3 (subject 1).

python benchmarks/yang2023.py FOLDER_OF_TEST_RECORDINGS
"""

import argparse
from pathlib import Path

import numpy as np

import vitalfuse
from vitalfuse.dsp.doppler import RATE_HZ
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.estimators.published.yang_radar import yang2023

# The paper's ECG rate and radar rate, in bpm.
PAPER = {
    "radar-near/30cm": (78.96, 78.95),
    "radar-near/50cm": (72.26, 72.06),
    "radar-hard/80cm": (72.54, 69.84),
    "radar-hard/moving": (77.07, 80.24),
}
RADAR_HZ, ECG_HZ = 2000, 500
RADAR_OFFSET_S = -1.34  # as in the recordings' rigs
START_S, END_S = 3.0, 33.0  # on the ECG's clock, after the radar's start-up transient


def rate(beats_s):
    beats_s = np.asarray(beats_s)
    return 60 / np.diff(beats_s[(beats_s >= START_S) & (beats_s <= END_S)]).mean()


def paper_beats(path):
    iq = np.loadtxt(path, delimiter=",")
    time_s = np.arange(len(iq)) / RADAR_HZ + RADAR_OFFSET_S
    inside = (time_s >= START_S) & (time_s <= END_S)
    echo = Resampler(RATE_HZ, END_S - START_S, columns=2)
    echo.extend(time_s[inside], iq[inside])
    return echo.time_s[0] + yang2023(echo.values)[1]


def own_beats(path, kind, rate_hz, offset_s=0.0):
    sensor = {"type": "csv", "path": str(path), "kind": kind, "rate_hz": rate_hz, "offset_s": offset_s}
    return [row["time_s"] for row in vitalfuse.run({"sensors": {"it": sensor}}).beats]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("| Recording | Paper: ECG | radar | error | Here: ECG | `yang2023` | error | default | error |")
    print("|---" * 9 + "|")
    for name, (paper_ecg, paper_radar) in PAPER.items():
        ecg = rate(own_beats(folder / name / "ecg.csv", "ecg", ECG_HZ))
        published = rate(paper_beats(folder / name / "radar.csv"))
        default = rate(own_beats(folder / name / "radar.csv", "iq", RADAR_HZ, RADAR_OFFSET_S))
        cells = [f"{paper_ecg:.2f}", f"{paper_radar:.2f}", f"{paper_radar - paper_ecg:+.2f}", f"{ecg:.2f}"]
        for value in (published, default):
            cells += [f"{value:.2f}", f"{value - ecg:+.2f}"]
        print(f"| {Path(name).name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
