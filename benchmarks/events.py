"""Count the events in hours of simulated, ordinary driving. Any but `no_signal` is a false alarm.

    python benchmarks/events.py [HOURS]

Each half hour has another person and road. Every sensor is monitored alone, which is the harder case, and all
of them fused. Cameras are left out, since rendering takes far longer than measuring.
"""

import math
import sys
from collections import Counter
from dataclasses import replace

from vitalfuse import simulation
from vitalfuse.core.data import Samples
from vitalfuse.core.results import FUSED
from vitalfuse.pipeline.engine import Engine, Fuser, built_in
from vitalfuse.pipeline.messages import Delivery, Tick
from vitalfuse.pipeline.monitor import Monitor
from vitalfuse.rig.load import load_rig

DRIVE_S = 1800
ROADS = ("highway", "local-road", "parked", "dropout")
SENSORS = {
    "radar": ("iq", lambda scene: simulation.radar(scene, simulation.Radar(rate_hz=500))),
    "ecg": ("ecg", simulation.ecg),
    "belt": ("respiration", simulation.belt),
}


def drive(seed):
    """Yields each event as it is detected, with the sensor that raised it."""
    scene = simulation.scenario(ROADS[seed % len(ROADS)], seed, DRIVE_S)
    rig = load_rig({"sensors": {name: {"type": "push", "kind": kind} for name, (kind, _) in SENSORS.items()}})
    engine, streams = Engine(rig), {}
    for name, (kind, signal) in SENSORS.items():
        time_s, values = signal(scene)
        streams[name] = Samples(kind, time_s, values.reshape(len(time_s), -1))
    alone = {name: (Fuser(rig, [name]), Monitor(rig, [name])) for name in SENSORS}
    for second in range(1, DRIVE_S + 1):
        for name, samples in streams.items():
            engine.take(Delivery(name, samples.between(second - 1, second)))
        vitals = engine.step(Tick(float(second)))
        events = {FUSED: vitals.events}
        for name, (fuser, monitor) in alone.items():
            fused = fuser.step(vitals.time_s, vitals.findings)
            events[name] = monitor.step(
                replace(vitals, readings={**vitals.readings, FUSED: fused}, **built_in(fused))
            )
        yield from ((name, each) for name, own in events.items() for each in own if each.detected_s == second)


def main(hours=8.0):
    counts = {name: Counter() for name in (FUSED, *SENSORS)}
    for seed in range(math.ceil(hours * 3600 / DRIVE_S)):
        for name, event in drive(seed):
            counts[name][event.name] += 1
            if event.name != "no_signal":
                print(f"seed {seed}, {name}: {event}", flush=True)
        totals = "; ".join(f"{name} {dict(own) or 'none'}" for name, own in counts.items())
        print(f"Simulated, {(seed + 1) * DRIVE_S / 3600:g} h: {totals}", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
