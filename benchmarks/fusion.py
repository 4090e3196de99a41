"""The four fusion methods on the same estimates, as one Markdown table.

python benchmarks/fusion.py RECORDINGS [--picture docs/images/fusion.png]
"""

from collections import defaultdict
from pathlib import Path

from recordings import arguments, cases, cells, print_head, print_row, scores, truth

import vitalfuse
from vitalfuse.pipeline.engine import Fuser
from vitalfuse.rig.load import load_rig

SETS = {
    "face-pulse": "Three face pulse waves, real",
    "shaken": "Three wrist PPGs in exercise, real",
    "indirect-breathing": "Breathing from ECG and PPG, real",
    "cabin": "Real radar, rendered ToF",
}
METHODS = ("kalman", "li2008", "weighted_mean", "best_quality")


def outcomes(case):
    """For each method and each source, its (vital, reading, true value) triples."""
    rig, true = load_rig(case / "rig.yaml"), truth(case)
    fusers = {
        m: Fuser(load_rig(rig.resolved() | {"fusion": {"method": m}}), rig.fused_sources) for m in METHODS
    }
    fusers |= {("tracked", source): Fuser(rig, [source]) for source in rig.fused_sources}
    for vitals in vitalfuse.stream(rig):
        results = {name: fuser.step(vitals.time_s, vitals.findings) for name, fuser in fusers.items()}
        results |= {("own", source): vitals.readings[source] for source in rig.fused_sources}
        for name, readings in results.items():
            for vital, reading in readings.items():
                if (vitals.time_s, vital) in true:
                    yield name, (vital, reading, true[vitals.time_s, vital])


def table(recordings):
    print_head(
        ["Recordings", "Method"], ["Right, %", "MAE", "`ok`, %", "`ok` but wrong, %", "Within 1.96 `sd`, %"]
    )
    for name, label in SETS.items():
        pooled = defaultdict(list)
        for case in cases(recordings, name):
            for method, outcome in outcomes(case):
                pooled[method].append(outcome)
        figures = {method: scores(each) for method, each in pooled.items()}
        rows = {f"`{method}`": figures[method] for method in METHODS}
        for kind, title in (("own", "best source"), ("tracked", "best source, through `kalman`")):
            singles = (each for method, each in figures.items() if method[0] == kind)
            rows[title] = max(singles, key=lambda each: each["right"])
        for index, (title, each) in enumerate(rows.items()):
            print_row(
                "" if index else label, title, *cells(each, "right", "mae", "ok", "wrong_ok", "covered")
            )


def picture(path):
    """Made-up estimates, through the real fusion methods."""
    import matplotlib.pyplot as plt
    import numpy as np

    from vitalfuse.fusion.kalman import Kalman
    from vitalfuse.fusion.simple import WeightedMean
    from vitalfuse.plugin import Candidate, Estimate, Evidence, Options

    random = np.random.default_rng(1)
    seconds = np.arange(90)
    true = np.interp(seconds, [0, 42, 52, 90], [70, 72, 118, 110])
    figure, axes = plt.subplots(figsize=(9, 3.8), layout="constrained")
    fusions, readings = [cls(Options(), "heart_rate") for cls in (Kalman, WeightedMean)], []
    for second in seconds:
        evidence = []
        for source, colour, quality in (("camera", "tab:green", 0.8), ("radar", "tab:purple", 0.96)):
            candidates = [
                Candidate(true[second] + random.normal(0, 0.8), 1.0),
                Candidate(random.uniform(50, 150), 2, 0.15),
            ]
            if source == "radar" and 16 <= second < 32:
                candidates = [Candidate(104 + random.normal(0, 0.5), 1.0)]
            if 66 <= second < 77:
                candidates = []
            evidence.append(Evidence(source, source, Estimate("heart_rate", tuple(candidates), quality)))
            for each in candidates:
                label = None if second or each.weight < 1 else f"{source}'s candidates"
                axes.scatter(second, each.value, 22 * each.weight, colour, alpha=0.6, lw=0, label=label)
        readings.append([fusion.update(second, evidence) for fusion in fusions])
    (value, mean), (sd, _) = (
        np.array([[getattr(r, f) for r in row] for row in readings], float).T for f in ("value", "sd")
    )
    axes.plot(seconds, mean, color="tab:orange", lw=1, label="weighted_mean")
    axes.plot(seconds, value, color="black", lw=1.6, label="kalman, with its 95 % interval")
    axes.fill_between(seconds, value - 1.96 * sd, value + 1.96 * sd, color="black", alpha=0.12, lw=0)
    for second, text in ((24, "radar is sure, and wrong"), (47, "a real change"), (71, "both drop out")):
        axes.text(second, 154, text, ha="center")
    axes.set(xlabel="Time (s); simulated estimates", ylabel="Heart rate (bpm)", ylim=(45, 162))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--picture", type=Path, help="draw the picture of docs/fusion.md instead")
    options = parser.parse_args()
    picture(options.picture) if options.picture else table(options.recordings)
