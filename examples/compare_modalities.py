"""Which sensor works at night? Simulate a drive, measure it, and score each source against the truth.

    python compare_modalities.py [SCENARIO [SECONDS]]

For your own recordings, `vitalfuse compare` does this and more against a reference sensor.
"""

import sys
import tempfile
from pathlib import Path
from statistics import fmean

import vitalfuse
from vitalfuse.simulation import Body, scenario, write_folder

name = sys.argv[1] if sys.argv[1:] else "night"
scene = scenario(name, duration_s=float(sys.argv[2]) if sys.argv[2:] else 30)
with tempfile.TemporaryDirectory() as folder:
    result = vitalfuse.run(write_folder(Path(folder), scene, ["rgb", "nir", "tof", "radar"]))

truth = Body(scene)
due = [row for row in result.vitals if row["vital"] == "heart_rate" and row["time_s"] >= 10]
print(f"Heart rate in the simulated scenario {name!r}")
for source in dict.fromkeys(row["source"] for row in due):
    rows = [row for row in due if row["source"] == source]
    errors = [abs(row["value"] - truth.heart_rate(row["time_s"])) for row in rows if row["status"] == "ok"]
    verdict = f"off by {fmean(errors):.1f} bpm" if errors else rows[-1]["reason"]
    print(f"{source:6} ok in {len(errors):2} of {len(rows)} s, {verdict}")
