"""Fit the weights in vitalfuse/estimators/pulse/candidates.py, and print them.

    python benchmarks/fit_pulse.py RECORDINGS

A multinomial logistic regression: which of a window's peaks is the true rate, or none. The real
recordings are mostly between 50 and 150 bpm and always hold a pulse, so simulated pulses of every
rate, plain noise and shaken dummies are added.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import optimize, signal, special

from vitalfuse.core.estimates import tolerance
from vitalfuse.dsp.series import bandpass, even_grid, resample
from vitalfuse.estimators.pulse.candidates import RATE_HZ, RIVALS, WEIGHTS, WINDOW_S, find_candidates

NOBODY = -100.0
TIME_S = np.arange(50 * RATE_HZ) / RATE_HZ


def real(recordings):
    """Each wave with its motion reference, and the true rate at some seconds."""
    for name, file, rate_hz, stride in (("face-pulse", "pulse.csv", 30, 3), ("shaken", "signals.csv", 50, 4)):
        for case in sorted((recordings / name).iterdir()):
            table = np.loadtxt(case / file, delimiter=",", skiprows=1)
            time_s = np.arange(len(table)) / rate_hz
            table = resample(time_s, table, even_grid(0, time_s[-1], RATE_HZ))
            truth = np.loadtxt(case / "truth.csv", delimiter=",", skiprows=1, usecols=(0, 2))
            for column in range(3):
                yield table[:, column], table[:, 3:], truth[column::stride]


def simulated(random):
    def noise():
        values = signal.lfilter([1], [1, -random.choice([0, 0.9, 0.99])], random.normal(size=len(TIME_S)))
        return values / bandpass(values, 0.6, 3.5, RATE_HZ).std()

    def oscillation(rate_bpm):
        rates = rate_bpm * (1 + random.uniform(0, 0.05) * np.sin(TIME_S * random.uniform(1, 2)))
        phase = 2 * np.pi * np.cumsum(rates) / (60 * RATE_HZ)
        overtone = random.uniform(0, 1) * min(1, 70 / rate_bpm)
        return sum(overtone ** (n - 1) * np.sin(n * phase + random.uniform(0, 6)) for n in (1, 2, 3))

    for _ in range(250):
        rate_bpm = 40 * 5 ** random.random()
        wave = oscillation(rate_bpm) + noise() * 10 ** random.uniform(-1.3, 0.2)
        yield wave, None, [(second, rate_bpm) for second in range(6, 50, 4)]
    for _ in range(100):
        yield noise(), None, [(second, NOBODY) for second in range(6, 50, 3)]
    for _ in range(40):
        shaking = oscillation(random.uniform(45, 150))
        coupling = 10 ** random.uniform(0, 1.2) * (
            1 + random.uniform(0, 1) * np.sin(TIME_S * random.random())
        )
        sensed = np.column_stack([shaking + 0.2 * noise(), noise()])
        yield (
            np.roll(shaking, 2) * coupling + noise(),
            sensed,
            [(second, NOBODY) for second in range(6, 50, 3)],
        )


def examples(cases):
    """For each window, its peaks' features and which peak is right; `RIVALS` stands for none."""
    for wave, motion, truth in cases:
        for second, true_bpm in truth:
            span = slice(int(max(0, second - WINDOW_S) * RATE_HZ), int(second * RATE_HZ))
            found = find_candidates(
                wave[span], np.ones(len(wave[span])), None if motion is None else motion[span]
            )
            errors = np.abs(found.rates_bpm - true_bpm)
            right = errors.argmin() if errors.min() <= tolerance("heart_rate", true_bpm) else RIVALS
            yield np.pad(found.features, ((0, RIVALS + 1 - len(errors)), (0, 0))), right


def fit(features, right):
    exists = features[:, :, 0] > 0
    exists[:, RIVALS] = True
    chosen = np.eye(RIVALS + 1)[right]

    def cost(weights):
        log_chances = special.log_softmax(np.where(exists, features @ weights, -50), axis=1)
        slope = np.einsum("ij,ijk->k", np.exp(log_chances) - chosen, features)
        return weights @ weights - (log_chances * chosen).sum(), slope + 2 * weights

    return optimize.minimize(cost, np.zeros(len(WEIGHTS)), jac=True, method="L-BFGS-B").x


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    cases = [*real(parser.parse_args().recordings), *simulated(np.random.default_rng(0))]
    features, right = map(np.array, zip(*examples(cases), strict=True))
    for name, weight in zip(WEIGHTS, fit(features, right), strict=True):
        print(f'    "{name}": {weight:.2f},')
