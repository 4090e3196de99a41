"""Two cameras at 640×480 and 30 fps, a radar and an ECG, in real time. All of them are simulated.

The target: no frame is dropped, and each result comes within 200 ms of its second.
"""

import argparse
import gc
import itertools
import os
import sys
import time
from collections import Counter

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import numpy as np
from boards import paced, radar_and_ecg

from vitalfuse import plugin, simulation
from vitalfuse.pipeline.session import Session
from vitalfuse.rig import registry
from vitalfuse.rig.load import load_rig

FPS = 30
LOOP_S = 3  # rendering is slower than real time, so this much plays forwards and backwards
LIMIT_MS = 200


def camera(kind, *kinds):
    scene = simulation.Scene(duration_s=LOOP_S)
    shots = list(simulation.frames(scene, simulation.Camera(kind, 640, 480, FPS)))

    def read(_):
        for count, shot in enumerate(paced(itertools.cycle(shots + shots[-2:0:-1]), FPS)):
            images = (shot.color, shot.infrared, shot.depth_mm)
            yield plugin.Frame(count / FPS, *(None if image is None else image.copy() for image in images))

    members = {"Options": plugin.CameraOptions, "live": True, "kinds": (kind, *kinds), "read": read}
    return type("LoopedCamera", (plugin.Sensor,), members)


class Cameras:
    def __init__(self):
        self.sensors = {"rgb": camera("rgb"), "tof": camera("tof", "chest")}

    @plugin.hookimpl
    def vitalfuse_sensors(self):
        return self.sensors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=60, metavar="SECONDS")
    duration_s = parser.parse_args().duration

    cameras = Cameras()
    registry.manager().register(cameras)
    sensors = {name: {"type": name} for name in cameras.sensors} | radar_and_ecg(
        simulation.Scene(duration_s=60)
    )
    session, traced, late_ms = Session(load_rig({"sensors": sensors}), duration_s=duration_s), Counter(), []
    for feed in session.feeds:
        feed.watchers.append(lambda feed, _: traced.update([feed.name]))
    cpu_s = []
    gc.freeze()  # as the command line does
    for vitals in session:
        late_ms.append(1000 * (session.watch.now_s() - vitals.time_s))
        cpu_s.append(time.process_time())

    for name, health in vitals.sensors.items():
        frames = f", {traced[name]} frames traced" if name in cameras.sensors else ""
        print(f"{name:6} {health.state}, {health.rate_hz:.1f} Hz, {health.dropped} dropped{frames}")
    for name, readings in vitals.readings.items():
        if reading := readings.get("heart_rate"):
            print(
                f"{name:6} last heart rate: {reading.value or np.nan:.0f} {reading.status} {reading.reason}"
            )
    print(f"{len(late_ms)} results: median {np.median(late_ms):.0f} ms late, at most {max(late_ms):.0f} ms")
    print(f"CPU: {np.mean(np.diff(cpu_s)):.2f} cores")
    whole = all(
        vitals.sensors[name].dropped == 0 and traced[name] > FPS * (duration_s - 1)
        for name in cameras.sensors
    )
    running = all(health.state == "running" for health in vitals.sensors.values())
    met = whole and running and max(late_ms) <= LIMIT_MS
    print("The target is met." if met else "The target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
