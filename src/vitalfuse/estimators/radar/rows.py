"""Rates and beats from the likely rows of beats that `dsp.rhythm` draws."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Candidate, tolerance
from vitalfuse.dsp import doppler, rhythm
from vitalfuse.dsp.logistic import expit

SAME_RATE = 0.035  # paths whose rates differ by less than this share count the same beats
# The error of an `ok` rate against the ECG, on three makes of radar. Paths scatter less than that, since they
# share their evidence, and a small share is left even where they agree: clocks differ, and so do windows.
# It is larger where the beats are faint, and lag behind the tracked period.
SCATTER = 1.6
LOUDNESS, LEAST_ERROR = (0.6, 0.9, 1.15), (0.035, 0.018, 0.007)


def loudness(paths: rhythm.Frames, buzz: doppler.Buzz) -> tuple[float, float]:
    """The mean level at the trusted beats, and half of that by which every other beat is louder."""
    inside = (paths >= 0) & (paths < len(buzz.trust))
    levels, trust = (each.take(paths, mode="clip") * inside for each in (buzz.evidence, buzz.trust))
    signs = (-1.0) ** np.arange(paths.shape[1] // 2 * 2)
    alternation = np.abs(levels[:, -len(signs) :] @ signs).mean() / max(4, len(signs))
    return float(levels.sum() / (trust.sum() + len(paths))), float(alternation)


def mean_rates(paths: rhythm.Frames, since: float) -> Floats:
    beats = np.maximum((paths > since).sum(axis=1), 2)
    return 60 * rhythm.RATE_HZ * (beats - 1) / (paths[:, -1] - paths[np.arange(len(paths)), -beats])


def rate_candidates(rates: Floats, heard: Floats, loudness: float) -> tuple[Candidate, ...]:
    """The largest groups of rates that agree. Beats that were `heard`, in frames, refine their own group."""
    candidates: list[Candidate] = []
    least_error = np.interp(loudness, LOUDNESS, LEAST_ERROR)
    counted = 60 * rhythm.RATE_HZ * (len(heard) - 1) / float(heard[-1] - heard[0]) if len(heard) > 2 else 0.0
    while len(rates) and len(candidates) < 4:
        near = np.abs(rates - rates[:, None]) < SAME_RATE * rates
        group = near[near.sum(axis=1).argmax()]
        value = float(rates[group].mean())
        value = counted if abs(counted - value) < SAME_RATE / 2 * value else value
        strays = rates[np.abs(rates - value) < tolerance("heart_rate", value)] - value
        sd = np.sqrt(SCATTER**2 * (strays @ strays) / len(strays) + (least_error * value) ** 2)
        candidates.append(Candidate(value, float(sd), float(group.sum())))
        rates = rates[~group]
    return tuple(candidates)


def typical_beats(paths: rhythm.Frames, buzz: doppler.Buzz) -> tuple[Floats, Floats]:
    """The beats of the most typical path, in frames, and the chance that each is well timed."""
    count = len(buzz.trust)
    paths = paths.clip(0, count - 1)
    votes = np.bincount(paths.ravel(), minlength=count) / len(paths)
    votes[0] = 0  # beats from before the first frame
    support = np.convolve(votes, np.ones(5), "same")
    path = paths[support[paths].sum(axis=1).argmax()]
    path = path[path > 0]
    nearby = (path[:, None] + np.arange(-5, 6)).clip(0, count - 1)
    centres = _centres(nearby, votes[nearby])
    level = buzz.sharp[nearby] * buzz.trust[nearby]
    # The model favours an even rhythm. A clear sound overrules it, so that true variability is kept.
    weights = np.exp(3 * level - 0.5 * ((nearby - centres[:, None]) / 2) ** 2)
    heard = expit(3 * (level.max(axis=1) - 1.3))
    return _centres(nearby, weights), support[path].clip(0, 1) * heard


def _centres(frames: rhythm.Frames, weights: Floats) -> Floats:
    return (frames * weights).sum(axis=1) / weights.sum(axis=1)
