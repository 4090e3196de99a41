"""Helpers that tests of several packages share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from vitalfuse.core.results import FUSED
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.messages import Delivery, Tick
from vitalfuse.rig.load import load_rig

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("VITALFUSE_TEST_DATA", ROOT.parent / "shared" / "data"))


def recording(name):
    """A path among the test recordings, which are not part of the project."""
    if not (DATA / name).exists():
        pytest.skip(f"the test recordings ({name}) are absent: set VITALFUSE_TEST_DATA to their folder")
    return DATA / name


def cli(*arguments, cwd=None):
    command = [sys.executable, "-m", "vitalfuse", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)


def measure(samples, estimator, motion=None, **options):
    """Run one estimator, as the source `it`, over samples in memory. Gives a `Vitals` for each second."""
    streams = {"sensor": samples} | ({"imu": motion} if motion else {})
    entry = {"type": estimator, "sensor": "sensor", **options} | ({"motion": "imu"} if motion else {})
    sensors = {name: {"type": "push", "kind": stream.kind} for name, stream in streams.items()}
    engine = Engine(load_rig({"sensors": sensors, "estimators": {"it": entry}}))
    for name, stream in streams.items():
        engine.take(Delivery(name, stream))
    return [engine.step(Tick(float(second))) for second in range(1, round(samples.time_s[-1]) + 1)]


def values(seconds, vital="heart_rate", source=FUSED):
    """One source's value at each second, NaN where it has none."""
    return np.array([vitals.readings[source][vital].value for vitals in seconds], dtype=float)
