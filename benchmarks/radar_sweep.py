"""The radar estimator on simulated chests of every rate, at every sample rate: is `ok` ever wrong?"""

import argparse
from collections import defaultdict

import numpy as np
from recordings import cells, print_head, print_row, scores

from vitalfuse.core.data import Samples
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.messages import Delivery, Tick
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Body, Person, Radar, Scene, radar
from vitalfuse.simulation.echo import chest_mm

DURATION_S = 40


def draw(seed):
    """A body, and a radar's samples of it. Some rates lie beyond the range."""
    random = np.random.default_rng(seed)
    heart, breaths = np.exp(random.uniform(np.log((26, 4.5)), np.log((250, 66))))
    person = Person(heart, min(breaths, heart / 1.5), variability=random.uniform(0.2, 1.5))
    scene = Scene(DURATION_S, (person,), seed, sway_mm=random.uniform(0, 1))
    rate_hz = random.choice([15, 20, 36, 80, 500, 2000])
    if random.random() < 0.3:
        time_s = scene.clock(rate_hz)
        travel_mm = chest_mm(scene, time_s) + random.normal(0, 0.002, len(time_s))
        return Body(scene), Samples("phase", time_s, travel_mm[:, None])
    corner_hz = random.choice([0, 4]) if rate_hz > 100 else 0
    return Body(scene), Samples("iq", *radar(scene, Radar(rate_hz, corner_hz)))


def outcomes(body, samples):
    engine = Engine(load_rig({"sensors": {"radar": {"type": "push", "kind": samples.kind}}}))
    engine.take(Delivery("radar", samples))
    for second in range(1, DURATION_S + 1):
        vitals = engine.step(Tick(float(second)))
        if second >= 10:
            yield "heart_rate", vitals.heart_rate, float(body.heart_rate(second))
        if second >= 30:
            yield "respiration_rate", vitals.respiration_rate, float(body.respiration_rate(second))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=150)
    found = defaultdict(list)
    for seed in range(parser.parse_args().cases):
        for outcome in outcomes(*draw(seed)):
            found[outcome[0]].append(outcome)
    print_head(["Simulated"], ["Seconds", "Right, %", "ok, %", "Wrong of ok, %"])
    for vital, each in found.items():
        print_row(vital, len(each), *cells(scores(each), "right", "ok", "wrong_ok"))
