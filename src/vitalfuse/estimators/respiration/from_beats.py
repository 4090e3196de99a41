"""Respiration rate from how breathing changes each heartbeat: its size, its baseline and its interval."""

from collections.abc import Callable, Sequence
from math import erf

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Candidate, Estimate, Vital, Wave, tolerance
from vitalfuse.dsp.logistic import expit, softmax
from vitalfuse.dsp.series import even_grid
from vitalfuse.dsp.sliding import gaussian
from vitalfuse.dsp.spectrum import peaks
from vitalfuse.dsp.variability import Mask, ectopic
from vitalfuse.estimators.ranges import beyond
from vitalfuse.estimators.respiration import baseline

SPAN_S = 31.0
EARLIEST_S = 20.0
MEASURE_AFTER_S = 1.0  # a filter's edge distorts younger beats, in a rhythm that would pass for breathing
FEWEST_BEATS = 12
STEP = 0.25
RATES = np.arange(3.0, 70.0, STEP)
LOG_PRIOR = baseline.log_prior(RATES)

ODD = 0.15  # an interval this far from the usual one, as a share, changes the beat more than a breath
TREND_S = 1.6  # blood pressure has slow waves of its own, near 6 a minute; this weakens them
RIDGE = 1.5  # a few dozen beats tell only roughly how the features vary together
UNEVEN = 1.7  # per minute: uneven breathing splits a peak into parts about this far from its mean
EVEN_ODDS_FIT = 9.5  # the highest peak of noise alone is typically 8.5
LEAST_SD = 0.25
WAVE_HZ = 5.0

Timed = tuple[Floats, Floats]  # times and values


class BreathingFromBeats:
    """One for each estimator. It keeps the features of recent beats."""

    def __init__(self) -> None:
        self.waves: dict[Vital, Wave] = {}  # for `Findings`, as of the last `read`
        self._waiting: list[Beat] = []
        self._rows: list[Floats] = []  # time, quality, the baseline since the beat before, features

    def read(
        self,
        now_s: float,
        beats: Sequence[Beat],
        measure: Callable[[Floats], Floats],
        wave: Timed | None = None,
    ) -> Estimate:
        """Take new beats. `measure` gives a row of features, such as sizes, for each of some beat times.

        `wave` is the signal that they were found in, unfiltered.
        """
        self._store(now_s, beats, measure, wave)
        self.waves = {}
        if not self._rows or now_s - self._rows[0][0] < EARLIEST_S:
            return Estimate("respiration_rate", reason="warming up")
        rows = np.array(self._rows)
        beats_s, intervals_s = rows[1:, 0], np.diff(rows[:, 0])
        if len(beats_s) < FEWEST_BEATS:
            return Estimate("respiration_rate", reason="too few beats")
        normal = (rows[1:, 1] > 0.5) & _comparable(intervals_s)
        if normal.sum() < FEWEST_BEATS:
            return Estimate("respiration_rate", reason="too few normal beats")
        levels, features = np.hsplit(np.column_stack([rows[1:, 2:], intervals_s]), [baseline.PARTS])
        swings = _swings(beats_s[normal], features[normal])
        self.waves = {"respiration_rate": _shared_swing(beats_s[normal], swings)}
        fit = _fit(beats_s[normal], swings)
        # Beats sample the breath, so a rate above half theirs is a mirror image.
        fit[1 + 30 / np.median(np.diff(beats_s[normal])) < RATES] = 0
        estimate = _estimate(fit)
        if estimate.candidates and estimate.quality > baseline.DOUBTED / 2:
            return baseline.checked(estimate, beats_s[normal], intervals_s[normal], levels[normal])
        return estimate

    def _store(
        self, now_s: float, beats: Sequence[Beat], measure: Callable[[Floats], Floats], wave: Timed | None
    ) -> None:
        self._waiting += beats
        ripe = [beat for beat in self._waiting if beat.time_s < now_s - MEASURE_AFTER_S]
        del self._waiting[: len(ripe)]
        if ripe:
            known = np.array([(beat.time_s, beat.quality) for beat in ripe])
            ends_s = known[:, 0]
            starts_s = np.append(self._rows[-1][0] if self._rows else ends_s[0], ends_s[:-1])
            levels = (
                baseline.levels(*wave, starts_s, ends_s) if wave else np.zeros((len(ripe), baseline.PARTS))
            )
            self._rows += list(np.hstack([known, levels, measure(ends_s)]))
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


def _swings(beats_s: Floats, features: Floats) -> Floats:
    """Each feature without its trend and its outliers, on one scale."""
    trend = softmax(-0.5 * ((beats_s[:, None] - beats_s) / TREND_S) ** 2)
    swings = _standard(features - np.median(features, axis=0), 5.0)
    swings = _standard(swings - trend @ swings, 2.5)
    return swings / (np.linalg.norm(swings, axis=0) + 1e-9)


def _shared_swing(beats_s: Floats, swings: Floats) -> Wave:
    """The first principal component, as the breathing wave. Its sign is arbitrary."""
    grid_s = even_grid(beats_s[0], beats_s[-1], WAVE_HZ)
    shared = swings @ np.linalg.eigh(swings.T @ swings)[1][:, -1]
    return Wave(WAVE_HZ, np.interp(grid_s, beats_s, shared), float(grid_s[-1]))


def _fit(beats_s: Floats, swings: Floats) -> Floats:
    """For each of `RATES`, the log-likelihood of a sine wave in the best mix of the swings."""
    seen = swings.T @ np.exp(2j * np.pi / 60 * np.outer(beats_s, RATES))
    mix = np.linalg.solve(swings.T @ swings + RIDGE * np.eye(swings.shape[1]), seen)
    fit = (1 + RIDGE / 2) * (seen.conj() * mix).real.sum(axis=0)
    # A breath is no sine wave, so a peak at twice another's rate is partly its overtone.
    return fit - 0.5 * np.minimum(fit, np.interp(RATES / 2, RATES, fit)) * expit(RATES - 22)


def _estimate(fit: Floats) -> Estimate:
    """Each candidate is the centre of a group of peaks, since the mean rate is wanted, not the commonest."""
    log_odds = gaussian(fit, UNEVEN / STEP) + LOG_PRIOR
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
        return Estimate("respiration_rate", reason="weak signal")
    best, height = found[0]
    precise = erf(tolerance("respiration_rate", best.value) / (2 * best.sd))
    quality = float(best.weight * precise * expit(0.6 * (height - EVEN_ODDS_FIT)))
    if side := beyond("respiration_rate", best.value):
        return Estimate("respiration_rate", reason=side if quality > 0.5 else "weak signal")
    rivals = tuple(each for each, _ in found if not beyond("respiration_rate", each.value))
    return Estimate("respiration_rate", rivals, quality, "weak signal")
