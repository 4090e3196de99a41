"""From a wave that follows the chest wall to a respiration rate. Depth cameras and belts end here."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import NO_BREATHING, Estimate, Findings, Wave, no_value, tolerance
from vitalfuse.core.results import OK_QUALITY
from vitalfuse.core.vitals import RESPIRATION_RATE
from vitalfuse.dsp.binning import bin_means
from vitalfuse.dsp.series import bandpass, even_grid, present, resample
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.estimators.calibration import GUESS
from vitalfuse.estimators.respiration.pauses import PauseWatch
from vitalfuse.estimators.respiration.rates import GUESS_QUALITY, RATE_HZ, UNCONFIRMED, UNEVEN, rate_estimate

__all__ = ["RATE_HZ", "WINDOW_S", "BreathReader", "slow_grid", "slow_wave"]

WINDOW_S = 75.0  # a signal too faint for 30 s is read over as much as this
EARLIEST_S = 15.0
EARLIEST = round(EARLIEST_S * RATE_HZ)  # samples
RECENT = slice(-round(RESPIRATION_RATE.span_s * RATE_HZ), None)
GAP_S = 0.6
EXPECTED_S = 10.0  # a rate seen clearly is expected to last this long
STALE_SD = 0.4  # per minute: how far the mean over the longer stretch may be from that over 30 s
DRIFT_HZ, SHOWN_HZ = 2.0 / 60, 1.4
BURST = 3.0  # what moves this many times faster than usual is no breath
STUCK = round(3 * RATE_HZ)  # samples: even a held breath has noise in it


def slow_grid(samples: Samples) -> Floats:
    """The times at which breathing is sampled."""
    return even_grid(samples.time_s[0], samples.time_s[-1], RATE_HZ)


def slow_wave(time_s: Floats, values: Floats, grid_s: Floats) -> tuple[Floats, Floats]:
    """A column on `slow_grid`, bridged across gaps, and 1 or 0 for whether it was there."""
    means = bin_means(time_s, values, grid_s)
    return resample(*means, grid_s), present(*means, grid_s, GAP_S)


class BreathReader:
    """One for each estimator: it remembers how deep the breaths were, to notice when they stop."""

    def __init__(self, least: float = 0.0, shallow: float = np.inf) -> None:
        """Amplitudes, where the wave has a unit: of the least that is a breath, and of a shallow one."""
        self._shallow = shallow
        self._pauses = PauseWatch(least)

    def read(self, grid_s: Floats, wave: Floats, trust: Floats, body: Floats | None = None) -> Findings:
        """`trust` is 0 in gaps, else 1. `body` is motion, in the wave's unit, that is no breath."""
        if trust[RECENT].sum() < EARLIEST:
            return no_value("respiration_rate", "warming up")
        if np.ptp(wave[RECENT]) <= 1e-9 * np.abs(wave).max():
            return no_value("respiration_rate", "flat signal")
        now_s, recent_body = float(grid_s[-1]), None if body is None else body[RECENT]
        calm, weights = _calmed(wave)
        level = bandpass(calm, DRIFT_HZ, None, RATE_HZ)
        estimate = self._estimate(now_s, level, trust * weights, body)
        estimate = self._pauses.checked(estimate, now_s, wave[RECENT], trust[RECENT], recent_body)
        if estimate.candidates and estimate.quality <= GUESS_QUALITY and estimate.reason == "weak signal":
            estimate = replace(estimate, reason=GUESS)
        if estimate.reason == NO_BREATHING and not np.ptp(wave[-STUCK:]):
            return no_value("respiration_rate", "flat signal")
        return Findings(
            (estimate,),
            wave=Wave(RATE_HZ, bandpass(level[RECENT], None, SHOWN_HZ, RATE_HZ), now_s),
            motion=None if recent_body is None else float(recent_body.std()),
            still_since_s=self._pauses.still_since_s,
        )

    def _estimate(self, now_s: float, wave: Floats, weights: Floats, body: Floats | None) -> Estimate:
        before = self._pauses.before
        expected = before.rate if before and now_s - before.time_s < EXPECTED_S else np.nan
        recent_body = None if body is None else body[RECENT]
        recent = rate_estimate(wave[RECENT], weights[RECENT], recent_body, self._shallow, expected)
        if not recent.candidates and recent.reason != "weak signal":
            return recent
        duration_s = len(wave) / RATE_HZ
        breaths = recent.candidates[0].value * duration_s / 60 if recent.candidates else 0.0
        if duration_s < RESPIRATION_RATE.span_s - 1 and (breaths < 3 or recent.quality < OK_QUALITY):
            return Estimate("respiration_rate", reason="warming up")
        if recent.quality > 0.99 or recent.reason == UNEVEN or duration_s < RESPIRATION_RATE.span_s + 1:
            return recent
        return _confirmed(recent, rate_estimate(wave, weights, body, self._shallow))


def _confirmed(recent: Estimate, longer: Estimate) -> Estimate:
    """Let a longer stretch choose among faint peaks. It cannot vouch for one that is no longer there."""
    needed = recent.quality - 0.01 if recent.candidates else OK_QUALITY  # on a tie, the longer is steadier
    if not longer.candidates or longer.quality < needed:
        return recent
    best, *rivals = longer.candidates
    limit = tolerance("respiration_rate", best.value)
    still_there = any(abs(each.value - best.value) < limit / 2 for each in recent.candidates)
    best = replace(best, sd=float(np.hypot(best.sd, STALE_SD)))
    if still_there:
        return replace(longer, candidates=(best, *rivals), reason=recent.reason)
    return replace(
        longer, candidates=(best, *rivals), quality=min(longer.quality, UNCONFIRMED), reason=recent.reason
    )


def _calmed(wave: Floats) -> tuple[Floats, Floats]:
    """Flatten each change of posture, which would ring in the filters. Also gives the weights used."""
    steps = np.diff(wave, prepend=wave[0])
    slope = moving_mean(steps, round(RATE_HZ))
    speed = np.sqrt(np.abs(moving_mean(slope**2, round(2 * RATE_HZ))))
    limit = BURST * np.median(speed) + 1e-12
    weights = limit / np.maximum(speed, limit)
    return wave - np.cumsum(slope * (1 - weights**2)), weights
