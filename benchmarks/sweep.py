"""Look for values that are `ok` and wrong, on simulated signals of every rate, shape, rhythm and noise.

Rates run beyond the range on both sides, and one signal in ten holds no vital sign at all.
"""

import argparse
import sys
import zlib
from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import waves
from recordings import print_head, print_row
from waves import log_uniform

from vitalfuse.core.data import Samples
from vitalfuse.core.estimates import tolerance
from vitalfuse.core.vitals import SPECS
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.messages import Delivery, Tick
from vitalfuse.rig.load import load_rig

DURATION_S = 45
NOBODY = 0.1


@dataclass
class Subject:
    """What is drawn for one signal. `told` describes it, so that a fault can be understood."""

    random: np.random.Generator
    beats_s: np.ndarray
    breaths_s: np.ndarray
    unevenness: float
    present: bool
    told: list[str]

    @classmethod
    def drawn(cls, random):
        heart_bpm, rhythm = log_uniform(random, 22, 260), random.choice(waves.RHYTHMS)
        breath_bpm, unevenness = log_uniform(random, 3, 80), random.choice([0.02, 0.05, 0.1, 0.25])
        beats_s = waves.heartbeats(random, heart_bpm, rhythm, DURATION_S, breath_bpm)
        breaths_s = waves.breaths(random, breath_bpm, unevenness, DURATION_S)
        present = random.random() > NOBODY
        told = f"{rhythm} at {heart_bpm:.0f}, breathing {breath_bpm:.0f} ± {unevenness:.0%}"
        return cls(random, beats_s, breaths_s, unevenness, present, [told if present else "nobody"])

    def clock(self, *rates_hz):
        rate_hz = self.random.choice(rates_hz)
        self.told.append(f"{rate_hz} Hz")
        return np.arange(DURATION_S * rate_hz) / rate_hz

    def noise(self, time_s, least, most, band_hz=(0.6, 2.4)):
        level = log_uniform(self.random, least, most)
        self.told.append(f"noise {level:.2g}")
        return level * waves.noise(self.random, time_s, band_hz)

    def pulse(self, time_s):
        return self.present * waves.pulse(self.random, time_s, self.beats_s)

    def chest(self, time_s):
        return self.present * waves.breathing(self.random, time_s, self.breaths_s, self.unevenness)

    def breathed_on(self, time_s, wave):
        size, baseline = self.random.uniform(-0.25, 0.25, 2)
        return wave + self.chest(time_s) * (size * wave + baseline * np.ptp(wave))

    def truth(self, vital, second):
        events_s = self.beats_s if vital == "heart_rate" else self.breaths_s
        return waves.mean_rate(events_s, second, SPECS[vital].span_s) if self.present else np.nan


def ppg(subject):
    time_s = subject.clock(5, 10, 15, 25, 30, 64, 125)
    return time_s, subject.breathed_on(time_s, subject.pulse(time_s)) + subject.noise(time_s, 0.01, 1)


def ecg(subject):
    time_s = subject.clock(100, 130, 250, 360, 500)
    if subject.present:
        lead, shape = waves.ecg(subject.random, time_s, subject.beats_s)
    else:
        lead, shape = waves.machine(subject.random, time_s)
    subject.told.append(shape)
    lead = subject.breathed_on(time_s, lead) + subject.noise(time_s, 0.002, 0.1, (1, 30))
    return time_s, subject.random.choice([-1, 1]) * lead


def ibi(subject):
    subject.present = True
    beats_s = subject.beats_s[(subject.beats_s > 0) & (subject.beats_s < DURATION_S)]
    return beats_s[1:], np.round(1000 * np.diff(beats_s))


def heart_rate(subject):
    time_s, intervals_ms = ibi(subject)
    return time_s, np.round(60000 / intervals_ms)


def respiration(subject):
    time_s = subject.clock(4, 10, 25, 50)
    heart = subject.random.uniform(0, 0.02) * subject.pulse(time_s)
    return time_s, subject.chest(time_s) + heart + subject.noise(time_s, 0.003, 0.3, (0.1, 1))


def chest(subject):
    time_s, travel = respiration(subject)
    return time_s, 900 - log_uniform(subject.random, 1.5, 10) * travel


def _skin(subject, channels):
    time_s = subject.clock(10, 15, 25, 30, 60)
    blood = 0.002 * subject.breathed_on(time_s, subject.pulse(time_s))
    level = log_uniform(subject.random, 0.0001, 0.002)
    subject.told.append(f"noise {level:.2g}")
    noise = [level * waves.noise(subject.random, time_s) for _ in channels]
    return time_s, 150 * (1 - np.outer(blood, channels) + np.transpose(noise))


def rgb(subject):
    return _skin(subject, [0.4, 1.0, 0.65])


def nir(subject):
    return _skin(subject, [1.0])


def tof(subject):
    time_s, brightness = nir(subject)
    depth_mm = 600 + 3 * np.sin(time_s * subject.random.uniform(0.3, 3))
    measured_mm = depth_mm + subject.random.normal(0, 0.03, len(time_s))
    return time_s, np.column_stack([brightness[:, 0] * (600 / depth_mm) ** 2, measured_mm])


def iq(subject):
    """A 60 GHz radar. The chest moves with each breath and beat, and the heart's sounds shake it."""
    time_s, random = subject.clock(20, 36, 100, 500), subject.random
    systole_s = 0.33 * np.sqrt(min(1.2, np.median(np.diff(subject.beats_s))))
    sounds = waves.bumps(time_s, subject.beats_s, [(0.06, 0.025, 1), (0.06 + systole_s, 0.02, 0.5)])
    travel_mm = log_uniform(random, 1, 4) * subject.chest(time_s) + 0.06 * subject.pulse(time_s)
    travel_mm += subject.present * 0.03 * sounds * np.sin(2 * np.pi * 27 * time_s)
    echo = np.exp(4j * np.pi * travel_mm / 5 + 1j * random.uniform(0, 6))
    level = log_uniform(random, 0.005, 0.1)
    subject.told.append(f"noise {level:.2g}")
    return time_s, 2 + np.column_stack([echo.real, echo.imag]) + random.normal(0, level, (len(time_s), 2))


KINDS = {each.__name__: each for each in (ppg, ecg, ibi, heart_rate, respiration, chest, rgb, nir, tof, iq)}


def signal_of(kind, seed):
    subject = Subject.drawn(np.random.default_rng([seed, zlib.crc32(kind.encode())]))
    time_s, values = KINDS[kind](subject)
    return subject, Samples(kind, time_s, values.reshape(len(time_s), -1))


def outcomes(subject, samples):
    """(vital, fused reading, true value) for each second in which the vital is due."""
    rig = load_rig({"sensors": {"sensor": {"type": "push", "kind": samples.kind}}})
    engine = Engine(rig)
    engine.take(Delivery("sensor", samples))
    for second in range(1, DURATION_S + 1):
        vitals = engine.step(Tick(float(second)))
        for vital in rig.vitals:
            if second >= SPECS[vital].span_s:
                yield vital, getattr(vitals, vital), subject.truth(vital, second)


def sweep(kind, seeds, on_fault=lambda text: None):
    """Counts of seconds, by vital: `in range`, `found` (ok and right, in range), `ok` and `wrong`."""
    counts = {}
    for seed in seeds:
        subject, samples = signal_of(kind, seed)
        faults = []
        for vital, reading, true in outcomes(subject, samples):
            ok, inside = reading.status == "ok", SPECS[vital].low <= true <= SPECS[vital].high
            wrong = ok and not abs(reading.value - true) <= tolerance(vital, true)
            tally = {"in range": inside, "found": inside and ok and not wrong, "ok": ok, "wrong": wrong}
            counts.setdefault(vital, Counter()).update(name for name, holds in tally.items() if holds)
            faults += [f"{vital} {reading.value:.0f} for {true:.0f}"] if wrong else []
        if faults:
            on_fault(
                f"{kind} {seed}: {len(faults)} s, {faults[len(faults) // 2]} ({', '.join(subject.told)})"
            )
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--signals", type=int, default=200, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first signal")
    args = parser.parse_args()
    total = Counter()
    print_head(["Kind", "Vital"], ["Seconds in range", "Found, %", "`ok`, s", "Wrong of `ok`, %"])
    for kind in args.kinds:
        for vital, count in sweep(
            kind, range(args.seed, args.seed + args.signals), partial(print, file=sys.stderr)
        ).items():
            if kind in ("rgb", "nir") and vital != "heart_rate":  # these signals have no torso
                continue
            total += count
            found, wrong = count["found"] / max(1, count["in range"]), count["wrong"] / max(1, count["ok"])
            print_row(
                f"`{kind}`", vital, count["in range"], f"{100 * found:.0f}", count["ok"], f"{100 * wrong:.2f}"
            )
    print(f"\n{total['wrong']} of {total['ok']} `ok` values are wrong")
