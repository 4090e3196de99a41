"""Fit the weights in vitalfuse/estimators/pulse/candidates.py. Print them, and how they do on strangers.

A multinomial logistic regression: which of a window's candidates is the true rate, or none. The real
recordings are mostly between 50 and 150 bpm and always hold a pulse, so they are also played slower and
faster, and simulated pulses of every rate and rhythm, plain noise and shaken dummies are added.
"""

from functools import partial

import numpy as np
import waves
from recordings import arguments, cases, print_head, print_row, truth
from scipy import ndimage, optimize, special

from vitalfuse.core.estimates import tolerance
from vitalfuse.core.results import OK_QUALITY
from vitalfuse.dsp import qrs
from vitalfuse.dsp.series import downsample, even_grid, resample
from vitalfuse.estimators.pulse.candidates import RIVALS, WEIGHTS, find_candidates
from vitalfuse.estimators.pulse.grid import RATE_HZ, WINDOW_S

NOBODY = -100.0
TIME_S = np.arange(45 * RATE_HZ) / RATE_HZ
NOISY, NOISY_WORTH = ("pure", "ubfc", "bami"), 4.0  # real pulses in real noise are what matters most
SECONDS = range(7, 45, 5)


def table_of(path, rate_hz, to_hz=RATE_HZ):
    table = np.genfromtxt(path, delimiter=",", skip_header=1)
    time_s = np.arange(len(table)) / rate_hz
    return downsample(time_s, table, even_grid(0, time_s[-1], to_hz))


def real(recordings):
    """Each wave's source of data, the wave, its motion reference, and (second, true rate) pairs."""
    for name, file, rate_hz, stride in (("face-pulse", "pulse.csv", 30, 4), ("shaken", "signals.csv", 50, 4)):
        for case in cases(recordings, name):
            table = table_of(case / file, rate_hz)
            rates = np.array([(second, rate) for (second, _), rate in truth(case).items()])
            for column in range(3):
                yield case.name.split("-")[0], table[:, column], table[:, 3:], rates[column::stride]
    for case in cases(recordings, "indirect-breathing"):  # the ECG beside the finger clip is the truth
        lead, rates = table_of(case / "signals.csv", 125, qrs.RATE_HZ)[:, 0], []
        for second in range(12, int(len(lead) / qrs.RATE_HZ), 6):
            part = lead[int((second - 10) * qrs.RATE_HZ) : int(second * qrs.RATE_HZ)]
            at = qrs.find_complexes(part, np.ones(len(part))).at
            rates.append((second, 60 * qrs.RATE_HZ / np.diff(at).mean()))
        yield "bidmc", table_of(case / "signals.csv", 125)[:, 1], None, np.array(rates)


def replayed(random, source, wave, motion, rates):
    """The same wave at another speed."""
    slowest = 22 / np.median(rates[:, 1])
    speed = random.uniform(slowest, 2.2 * slowest) if random.random() < 0.75 else random.uniform(1.3, 2.2)
    time_s = np.arange(len(wave)) / RATE_HZ / speed
    # The truth is a mean over 10 s of the recording, so the middles of the spans must meet.
    rates = np.column_stack([(rates[:, 0] - 5) / speed + 5, rates[:, 1] * speed])
    rates = rates[(rates[:, 0] > 8) & (rates[:, 0] < time_s[-1])][:: 1 if source == "bidmc" else 3]
    return f"{source} replayed", resample(time_s, wave, even_grid(0, time_s[-1], RATE_HZ)), None, rates


def simulated(random):
    noise = partial(waves.noise, random, TIME_S)
    nobody = [(second, NOBODY) for second in SECONDS]
    for _ in range(500):
        breaths_bpm, rhythm = waves.log_uniform(random, 8, 35), random.choice(waves.RHYTHMS)
        beats_s = waves.heartbeats(random, waves.log_uniform(random, 21, 270), rhythm, 45, breaths_bpm)
        wave = waves.breathed_on(random, TIME_S, waves.pulse(random, TIME_S, beats_s), breaths_bpm)
        wave += noise() * waves.log_uniform(random, 0.02, 1.5)
        yield "simulated", wave, None, [(second, waves.mean_rate(beats_s, second, 10)) for second in SECONDS]
    for _ in range(200):
        yield "nobody", noise(), None, nobody
    for _ in range(100):
        drift = ndimage.gaussian_filter1d(random.normal(size=len(TIME_S)), random.uniform(3, 15))
        yield "nobody", drift / drift.std() + noise() * waves.log_uniform(random, 0.002, 0.1), None, nobody
    for _ in range(60):
        jolts_s = waves.heartbeats(random, random.uniform(45, 150), "steady", 45)
        shaking = waves.pulse(random, TIME_S, jolts_s)
        coupling = waves.log_uniform(random, 1, 16) * (1 + random.random() * np.sin(TIME_S * random.random()))
        sensed = np.column_stack([shaking + 0.2 * noise(), noise()])
        yield "nobody", np.roll(shaking, 2) * coupling + noise(), sensed, nobody


def all_waves(recordings):
    random, found = np.random.default_rng(0), list(real(recordings))
    return [*found, *(replayed(random, *each) for each in found if each[0] != "bami"), *simulated(random)]


def examples(found):
    """For each window: its source, its candidates' features, and which are right. The last means none."""
    for source, wave, motion, rates in found:
        for second, true_bpm in rates:
            span = slice(int(max(0, second - WINDOW_S) * RATE_HZ), int(second * RATE_HZ))
            shaking = None if motion is None else motion[span]
            rivals = find_candidates(wave[span], np.ones(len(wave[span])), shaking)
            right = np.zeros(RIVALS + 1, bool)
            right[: len(rivals.rates_bpm)] = abs(rivals.rates_bpm - true_bpm) <= tolerance(
                "heart_rate", true_bpm
            )
            right[RIVALS] = not right.any()
            yield source, np.pad(rivals.features, ((0, RIVALS + 1 - len(rivals.features)), (0, 0))), right


def chances_of(features, weights):
    exists = features[:, :, 0] > 0
    exists[:, RIVALS] = True
    return special.softmax(np.where(exists, features @ weights, -50), axis=1)


def fit(sources, features, right):
    worth = np.where(np.isin(sources, NOISY), NOISY_WORTH, 1.0)[:, None]

    def cost(weights):
        chances = chances_of(features, weights)
        won = (chances * right).sum(axis=1, keepdims=True) + 1e-12
        slope = (worth * (chances - chances * right / won)).ravel() @ features.reshape(-1, len(weights))
        return weights @ weights / 2 - (worth * np.log(won)).sum(), slope + weights

    start = np.zeros(features.shape[2])
    return optimize.minimize(cost, start, jac=True, method="BFGS", options={"gtol": 1}).x


def report(source, features, right, weights):
    chances = chances_of(features, weights)[:, :RIVALS]
    hit, sure = right[np.arange(len(right)), chances.argmax(axis=1)], chances.max(axis=1) >= OK_QUALITY
    shares = hit.mean(), chances.max(axis=1).mean(), sure.mean(), (sure & ~hit).mean()
    print_row(source, len(hit), *(f"{100 * share:.1f}" for share in shares))


if __name__ == "__main__":
    found = all_waves(arguments(__doc__).parse_args().recordings)
    sources, features, right = map(np.array, zip(*examples(found), strict=True))
    for name, weight in zip(WEIGHTS, fit(sources, features, right), strict=True):
        print(f'    "{name}": {weight:.2f},')
    print_head(["Left out"], ["Windows", "Right, %", "Expected, %", "Sure, %", "Sure and wrong, %"])
    for left_out in ("pure", "ubfc", "bami", "bidmc"):
        others = ~np.char.startswith(sources, left_out)
        weights = fit(sources[others], features[others], right[others])
        for source in np.unique(sources[~others]):
            report(source, features[sources == source], right[sources == source], weights)
