"""From a wave that follows the chest wall to a respiration rate. Depth cameras and belts end here."""

from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import Estimate, Findings, Wave, no_value, tolerance
from vitalfuse.core.results import OK_QUALITY
from vitalfuse.core.vitals import RESPIRATION_RATE
from vitalfuse.dsp.binning import bin_means
from vitalfuse.dsp.series import bandpass, even_grid, moving_mean, present, resample
from vitalfuse.estimators.respiration.rates import RATE_HZ, UNEVEN, USUAL_RATE, rate_estimate

__all__ = ["RATE_HZ", "WINDOW_S", "BreathReader", "slow_grid", "slow_wave"]

WINDOW_S = 75.0  # a signal too faint for 30 s is read over as much as this
EARLIEST_S = 15.0
EARLIEST = round(EARLIEST_S * RATE_HZ)  # samples
RECENT = slice(-round(RESPIRATION_RATE.span_s * RATE_HZ), None)
GAP_S = 0.6
UNCONFIRMED = 0.5  # the best quality of a rate that the last 30 s do not bear out
EXPECTED_S = 10.0  # a rate seen clearly is expected to last this long
STALE_SD = 0.4  # per minute: how far the mean over the longer stretch may be from that over 30 s
DRIFT_HZ = 2.0 / 60
BURST = 3.0  # what moves this many times faster than usual is no breath
CLEAR = 12.0  # where breaths have less than this times the noise's variance, a quiet stretch proves nothing
STILL = 0.1  # a share of the usual variance: breaths a third as deep still count


@dataclass(frozen=True)
class ClearBreathing:
    """How the subject breathed when last seen clearly."""

    time_s: float
    rate: float
    variance: float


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
        self._least_variance = least**2 / 2
        self._shallow = shallow
        self._before: ClearBreathing | None = None
        self._still_s = -np.inf

    def read(self, grid_s: Floats, wave: Floats, trust: Floats, body: Floats | None = None) -> Findings:
        """`trust` is 0 in gaps, else 1. `body` is motion, in the wave's unit, that is no breath."""
        if trust[RECENT].sum() < EARLIEST:
            return no_value("respiration_rate", "warming up")
        if np.ptp(wave[RECENT]) <= 1e-9 * np.abs(wave).max():
            return no_value("respiration_rate", "no breathing")
        calm, weights = _calmed(wave)
        level = bandpass(calm, DRIFT_HZ, None, RATE_HZ)
        estimate = self._estimate(float(grid_s[-1]), level, trust * weights, body)
        estimate = self._checked_for_pauses(estimate, float(grid_s[-1]), wave[RECENT], trust[RECENT])
        shown = Wave(RATE_HZ, bandpass(level[RECENT], None, 1.0, RATE_HZ))
        return Findings((estimate,), wave=shown, motion=None if body is None else float(body[RECENT].std()))

    def _estimate(self, now_s: float, wave: Floats, weights: Floats, body: Floats | None) -> Estimate:
        expected = self._before.rate if self._before and now_s - self._before.time_s < EXPECTED_S else np.nan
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

    def _checked_for_pauses(self, estimate: Estimate, now_s: float, wave: Floats, trust: Floats) -> Estimate:
        """A spectrum shows the old rate for half a minute after the last breath. The wave's end does not."""
        before = (
            self._before if self._before and now_s - self._before.time_s < RESPIRATION_RATE.span_s else None
        )
        rate = before.rate if before else next((each.value for each in estimate.candidates), USUAL_RATE)
        variances, noise = _variance_by_breath(wave, trust, rate)
        if not len(variances):
            return estimate
        usual = float(np.median(variances))
        deepest = max(usual, before.variance if before else 0.0)
        still = (variances < STILL * deepest + 2 * noise) & (deepest > CLEAR * noise)
        if still[-1] or variances[-1] < self._least_variance:
            self._still_s = now_s
            return Estimate("respiration_rate", reason="no breathing")
        just_resumed = usual < 3 * noise and variances.max() > CLEAR * noise
        if estimate.candidates and (
            still.any() or just_resumed or now_s - self._still_s < RESPIRATION_RATE.span_s / 2
        ):
            return replace(estimate, quality=min(estimate.quality, UNCONFIRMED), reason="breathing paused")
        if estimate.quality >= OK_QUALITY:
            self._before = ClearBreathing(now_s, estimate.candidates[0].value, usual)
        return estimate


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


def _variance_by_breath(wave: Floats, trust: Floats, rate: float) -> tuple[Floats, float]:
    """The variance in every unbroken stretch a little longer than a breath, and the part that is noise."""
    top_hz = max(0.6, rate / 40)
    smooth = bandpass(wave, None, top_hz, RATE_HZ)
    noise = np.median((wave - smooth) ** 2) / 0.455 * top_hz / (RATE_HZ / 2 - top_hz)  # 0.455: median of χ²
    length = min(len(wave), round(max(6.0, 1.2 * 60 / rate) * RATE_HZ))
    stretches, trusts = (np.lib.stride_tricks.sliding_window_view(each, length) for each in (smooth, trust))
    unbroken = stretches[trusts.min(axis=1) > 0]
    ramp = np.linspace(-1, 1, length)
    return unbroken.var(axis=1) - (unbroken @ ramp) ** 2 / (length * ramp @ ramp), float(noise)
