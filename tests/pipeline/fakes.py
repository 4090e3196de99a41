"""Devices whose behaviour a test writes as a generator, and signals with a known heart rate."""

import itertools
import time
from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.rig.load import load_rig

BPM = 72.0
SPEED = 10.0  # of the clock in live tests


def pulse(time_s):
    phase = 2 * np.pi * BPM / 60 * time_s
    return np.sin(phase) + 0.3 * np.sin(2 * phase + 1) + 0.02 * np.sin(time_s**2 * 997)


def pulse_csv(path, duration_s, start_s=0.0, rate_hz=50):
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    table = np.column_stack([start_s + time_s, pulse(time_s)])
    np.savetxt(path, table, "%.4f", ",", header="time_s,ppg", comments="")
    return {"type": "csv", "path": str(path), "kind": "ppg", "time_column": "time_s"}


def pulsing(for_s=np.inf, speed=SPEED, packet=10, rate_hz=50):
    """A pulse sensor with a clock of its own, as a device's `read`."""
    start_s = time.monotonic()
    for first in itertools.count(0, packet):
        time_s = (first + np.arange(packet)) / rate_hz
        if time_s[0] >= for_s:
            return
        time.sleep(max(0.0, start_s + time_s[-1] / speed - time.monotonic()))
        yield Samples("ppg", 5000 + time_s, pulse(time_s)[:, None])


def idling():
    while True:
        time.sleep(0.005)
        yield None


def scripted_rig(sensors, live=True, files=None):
    """A rig whose `sensors` are each a kind and a `read`."""
    entries = {name: {"type": "push", "kind": kind} for name, (kind, _) in sensors.items()}
    rig = load_rig({"sensors": entries | (files or {})})

    def spec(name, kind, read):
        cls = type("Fake", (Sensor,), {"live": live, "kinds": (kind,), "read": staticmethod(read)})
        options = rig.sensors[name].options if kind == "rgb" else Sensor.Options()
        return replace(rig.sensors[name], cls=cls, options=options, live=live)

    return replace(rig, sensors={**rig.sensors, **{name: spec(name, *s) for name, s in sensors.items()}})


def device_rig(kind="ppg", files=None, **reads):
    return scripted_rig({name: (kind, read) for name, read in reads.items()}, files=files)


def closing_device(closed, speed=1.0):
    """A `read` that sets the event `closed` when it is closed."""

    def read():
        try:
            yield from pulsing(speed=speed, packet=2)
        finally:
            closed.set()

    return read


def until(seconds, condition, limit=300):
    """The results up to the first that meets the condition."""
    seen = []
    for vitals in itertools.islice(seconds, limit):
        seen.append(vitals)
        if condition(vitals):
            return seen
    raise AssertionError(f"it never happened; last: {seen[-1:]}")


def wait_for(condition, limit_s=60):
    deadline_s = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.02)
    return result
