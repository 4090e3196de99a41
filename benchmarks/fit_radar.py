"""Fit the weights of the radar's quality, and check them with each make of radar left out.

The sets radar-* give right and wrong rates. A simulated chest that breathes and has no heart gives more
wrong ones, since real recordings hold too few.
"""

import numpy as np
from recordings import arguments, cases, print_head, print_row, truth
from scipy.special import expit

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Samples
from vitalfuse.core.estimates import tolerance
from vitalfuse.estimators.radar.heart import WEIGHTS, RadarHeart
from vitalfuse.rig.load import load_rig

MAKES = {"BGT60LTR11": ("radar-near", "radar-hard"), "BGT60TR13C": ("radar-fmcw",), "phase": ("radar-phase",)}


def recorded(case):
    spec = load_rig(case / "rig.yaml").sensors["radar"]
    chunks = list(spec.make().read())
    time_s = np.concatenate([each.time_s for each in chunks]) + spec.options.offset_s
    return Samples(chunks[0].kind, time_s, np.concatenate([each.values for each in chunks]))


def heartless(seed):
    random, time_s = np.random.default_rng(seed), np.arange(2400) / 40
    angle = 2 * np.pi * random.uniform(9, 22) / 60 * (time_s + 0.3 * np.sin(time_s / 4))
    echo = np.exp(4j * np.sin(angle + 0.4 * np.sin(angle)))
    return Samples("iq", time_s, np.column_stack([echo.real, echo.imag]) + random.normal(0, 0.02, (2400, 2)))


def outcomes(samples, true):
    """A row of features for each second with a true rate, and last whether the rate was right."""
    heart = RadarHeart(samples.values.shape[1])
    for second in range(1, round(samples.time_s[-1]) + 1):
        found = heart.estimate(Window(second, samples.between(second - 2, second))).estimates[0]
        if found.candidates and (rate := true.get((second, "heart_rate"))) is not None:
            yield (
                *heart.features.values(),
                abs(found.candidates[0].value - rate) < tolerance("heart_rate", rate),
            )


def fit(rows):
    features, right, weights = rows[:, :-1], rows[:, -1], np.zeros(len(WEIGHTS))
    for _ in range(20):
        chances = expit(features @ weights)
        weights += np.linalg.solve(
            features.T * chances * (1 - chances) @ features, (right - chances) @ features
        )
    return weights


if __name__ == "__main__":
    folder = arguments(__doc__).parse_args().recordings
    data = {
        make: np.array(
            [row for case in cases(folder, *sets) for row in outcomes(recorded(case), truth(case))]
        )
        for make, sets in MAKES.items()
    }
    never = {(second, "heart_rate"): 0.0 for second in range(10, 61)}
    nothing = np.array([row for seed in range(2) for row in outcomes(heartless(seed), never)])
    print(dict(zip(WEIGHTS, fit(np.vstack([nothing, *data.values()])).round(2).tolist(), strict=True)))
    print_head(["Left out"], ["Seconds", "Right, %", "Expected, %", "ok, %", "Wrong of ok, %"])
    for make, rows in data.items():
        chances = expit(rows[:, :-1] @ fit(np.vstack([nothing, *(data[m] for m in data if m != make)])))
        ok = chances >= 0.9
        shares = rows[:, -1].mean(), chances.mean(), ok.mean(), 1 - rows[ok, -1].mean()
        print_row(make, len(rows), *(f"{100 * each:.1f}" for each in shares))
