"""Respiration rate from how breathing changes each heartbeat: its size, its baseline and its interval."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage
from scipy.special import erf, expit, softmax

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Candidate, Estimate, tolerance
from vitalfuse.dsp.spectrum import peaks
from vitalfuse.dsp.variability import Mask, ectopic

SPAN_S = 31.0
EARLIEST_S = 20.0
MEASURE_AFTER_S = 1.0  # a filter's edge distorts younger beats, in a rhythm that would pass for breathing
FEWEST_BEATS = 12
STEP = 0.25
RATES = np.arange(4.0, 42.0, STEP)
LOG_PRIOR = -0.5 * (np.log(RATES / 16) / 0.45) ** 2

ODD = 0.15  # an interval this far from the usual one, as a share, changes the beat more than a breath
TREND_S = 1.6  # blood pressure has slow waves of its own, near 6 a minute; this weakens them
RIDGE = 1.5  # a few dozen beats tell only roughly how the features vary together
UNEVEN = 1.7  # per minute: uneven breathing splits a peak into parts about this far from its mean
EVEN_ODDS_FIT = 9.5  # the highest peak of noise alone is typically 8.5
LEAST_SD = 0.25


class BreathingFromBeats:
    """One for each estimator. It keeps the features of recent beats."""

    def __init__(self) -> None:
        self._waiting: list[Beat] = []
        self._rows: list[Floats] = []  # time, quality, features

    def read(self, now_s: float, beats: Sequence[Beat], measure: Callable[[Floats], Floats]) -> Estimate:
        """Take new beats. `measure` gives a row of features, such as sizes, for each of some beat times."""
        self._store(now_s, beats, measure)
        if not self._rows or now_s - self._rows[0][0] < EARLIEST_S:
            return Estimate("respiration_rate", reason="warming up")
        rows = np.array(self._rows)
        beats_s, intervals_s = rows[1:, 0], np.diff(rows[:, 0])
        if len(beats_s) < FEWEST_BEATS:
            return Estimate("respiration_rate", reason="too few beats")
        normal = (rows[1:, 1] > 0.5) & _comparable(intervals_s)
        if normal.sum() < FEWEST_BEATS:
            return Estimate("respiration_rate", reason="too few normal beats")
        features = np.column_stack([rows[1:, 2:], intervals_s])
        fit = _fit(beats_s[normal], features[normal])
        # Beats sample the breath, so a rate above half theirs is a mirror image.
        fit[1 + 30 / np.median(np.diff(beats_s[normal])) < RATES] = 0
        return _estimate(fit)

    def _store(self, now_s: float, beats: Sequence[Beat], measure: Callable[[Floats], Floats]) -> None:
        self._waiting += beats
        ripe = [beat for beat in self._waiting if beat.time_s < now_s - MEASURE_AFTER_S]
        del self._waiting[: len(ripe)]
        if ripe:
            known = np.array([(beat.time_s, beat.quality) for beat in ripe])
            self._rows += list(np.hstack([known, measure(known[:, 0])]))
        self._rows = [row for row in self._rows if row[0] > now_s - SPAN_S]


def _comparable(intervals_s: Floats) -> Mask:
    """The ordinary beats or, where every other beat is premature, those after the pauses."""
    odd = np.abs(np.log(intervals_s / np.median(intervals_s)))
    disturbed = ectopic(intervals_s)
    ordinary = ~disturbed & (odd < max(ODD, 3 * np.median(odd)))
    after_pause = disturbed & (intervals_s > intervals_s.mean())
    return ordinary if ordinary.sum() >= after_pause.sum() else after_pause


def _standard(features: Floats, limit: float) -> Floats:
    spread = 1.48 * np.median(np.abs(features), axis=0)
    return np.divide(features, spread, out=np.zeros(features.shape), where=spread > 0).clip(-limit, limit)


def _fit(beats_s: Floats, features: Floats) -> Floats:
    """For each of `RATES`, the log-likelihood of a sine wave in the best mix of the features."""
    trend = softmax(-0.5 * ((beats_s[:, None] - beats_s) / TREND_S) ** 2, axis=1)
    swings = _standard(features - np.median(features, axis=0), 5.0)
    swings = _standard(swings - trend @ swings, 2.5)
    swings /= np.linalg.norm(swings, axis=0) + 1e-9
    seen = swings.T @ np.exp(2j * np.pi / 60 * np.outer(beats_s, RATES))
    mix = np.linalg.solve(swings.T @ swings + RIDGE * np.eye(swings.shape[1]), seen)
    fit = (1 + RIDGE / 2) * (seen.conj() * mix).real.sum(axis=0)
    # A breath is no sine wave, so a peak at twice another's rate is partly its overtone.
    return fit - 0.5 * np.minimum(fit, np.interp(RATES / 2, RATES, fit)) * expit(RATES - 22)


def _estimate(fit: Floats) -> Estimate:
    """Each candidate is the centre of a group of peaks, since the mean rate is wanted, not the commonest."""
    log_odds = ndimage.gaussian_filter1d(fit, UNEVEN / STEP) + LOG_PRIOR
    chances = softmax(log_odds)
    found = []
    for rate in peaks(RATES, log_odds)[0][:4]:
        near = np.abs(RATES - rate) < 2.5 * UNEVEN
        shares = fit[near] ** 2.5 + 1e-9
        value = float(np.average(RATES[near], weights=shares))
        spread = np.sqrt(np.average((RATES[near] - value) ** 2, weights=shares))
        sd = np.hypot(LEAST_SD, spread**2 / 3)
        weight = chances[np.abs(RATES - rate) < 1.5 * tolerance("respiration_rate", rate)].sum()
        found.append((Candidate(value, float(sd), float(weight)), fit[near].max()))
    if not found or found[0][1] < 1:
        return Estimate("respiration_rate", reason="no breathing")
    best, height = found[0]
    precise = erf(tolerance("respiration_rate", best.value) / (2 * best.sd))
    quality = float(best.weight * precise * expit(0.6 * (height - EVEN_ODDS_FIT)))
    return Estimate("respiration_rate", tuple(each for each, _ in found), quality, "weak signal")
