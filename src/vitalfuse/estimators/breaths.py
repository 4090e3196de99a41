"""From a wave that follows the chest wall to a respiration rate. Depth cameras and belts end here."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal, special

from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import Candidate, Estimate, Findings, Wave, tolerance
from vitalfuse.dsp.binning import bin_means
from vitalfuse.dsp.noise_floor import noise_floor
from vitalfuse.dsp.series import bandpass, even_grid, moving_mean, present, resample
from vitalfuse.dsp.spectrum import peaks, power_spectrum

RATE_HZ = 5.0
WINDOW_S = 30.0
EARLIEST_S = 15.0
RANGE = (4.5, 41.0)  # per minute: 5 to 40, and room for the error at either end
SEARCHED = (3.5, 100.0)  # wider, so that panting shows as such, and so that the noise can be measured
GAP_S = 0.6

# A peak's power over the noise floor. The highest peak of noise alone is typically 4.
FAINTEST_SNR = 4.0
EVEN_ODDS_SNR = 8.0
COUNTABLE_SNR = 80.0  # single breaths stand out of the noise
LEAK = 0.2  # how much of the body's motion may be left in the wave, as an amplitude
BURST = 2.0  # swings of more than this many times the usual size are movements, not breaths
STILL = 0.1  # a share of the usual variance: breaths a third as deep still count
LEAST_SD = 0.15  # per minute: how well a mean over 30 s is defined at all


@dataclass(frozen=True)
class Breathing:
    """How the subject breathed when last seen clearly."""

    time_s: float
    rate: float
    variance: float


def no_rate(reason: str) -> Findings:
    return Findings((Estimate("respiration_rate", reason=reason),))


def slow_grid(samples: Samples) -> Floats:
    """The times at which breathing is sampled. It has too few points to read during the warm-up."""
    return even_grid(samples.time_s[0], samples.time_s[-1], RATE_HZ)


def slow_wave(time_s: Floats, values: Floats, grid_s: Floats) -> tuple[Floats, Floats]:
    """A column on `slow_grid`, bridged across gaps, and 1 or 0 for whether it was there."""
    means = bin_means(time_s, values, grid_s)
    return resample(*means, grid_s), present(*means, grid_s, GAP_S)


class BreathReader:
    """One for each estimator: it remembers how deep the breaths were, to notice when they stop."""

    def __init__(self, least_amplitude: float = 0.0) -> None:
        self._least_variance = least_amplitude**2 / 2
        self._before: Breathing | None = None

    def read(self, grid_s: Floats, wave: Floats, trust: Floats, body: Floats | None = None) -> Findings:
        """`trust` weighs each sample from 0 to 1. `body` is motion, in the wave's unit, that is no breath."""
        if np.ptp(wave) <= 1e-9 * np.abs(wave).max() or not trust.any():
            return no_rate("no breathing")
        band = bandpass(wave, RANGE[0] / 90, None, RATE_HZ)
        weights = trust * _calm(band)
        estimate = _spectral_estimate(band, weights, body)
        estimate = self._checked_for_pauses(estimate, float(grid_s[-1]), wave, trust)
        shown = Wave(RATE_HZ, bandpass(band, None, 1.0, RATE_HZ))
        return Findings((estimate,), wave=shown, motion=None if body is None else float(np.std(body)))

    def _checked_for_pauses(self, estimate: Estimate, now_s: float, wave: Floats, trust: Floats) -> Estimate:
        """A spectrum shows the old rate for half a minute after the last breath. The wave's end does not."""
        before = self._before if self._before and now_s - self._before.time_s < WINDOW_S else None
        if not estimate.candidates and before is None:
            return estimate
        rate = before.rate if before else estimate.candidates[0].value
        variances, noise = _variance_by_breath(wave, trust, rate)
        if not len(variances):
            return estimate
        usual = float(np.median(variances))
        deepest = max(usual, before.variance if before else 0.0)
        # Where breaths barely exceed the noise, a quiet stretch proves nothing.
        still = (variances < STILL * deepest + 2 * noise) & (deepest > 12 * noise)
        if still[-1] or variances[-1] < self._least_variance:
            return Estimate("respiration_rate", reason="no breathing")
        if still.any():
            return replace(estimate, quality=min(estimate.quality, 0.5), reason="breathing paused")
        if estimate.quality > 0.8:
            self._before = Breathing(now_s, estimate.candidates[0].value, usual)
        return estimate


def _calm(band: Floats) -> Floats:
    """Weights that shrink a change of posture to the size of a breath."""
    size = np.sqrt(np.abs(moving_mean(band**2, round(4 * RATE_HZ))))
    limit = BURST * np.median(size) + 1e-12
    return (limit / np.maximum(size, limit)) ** 2


def _spectral_estimate(band: Floats, weights: Floats, body: Floats | None) -> Estimate:
    taper = weights * signal.windows.tukey(len(band) + 2, 0.25)[1:-1]
    rates, power = power_spectrum(band, RATE_HZ, *SEARCHED, step=0.3, taper=taper)
    floor = noise_floor(rates, power)
    leak = np.zeros(len(rates))
    if body is not None:
        leak = LEAK**2 * power_spectrum(signal.detrend(body), RATE_HZ, *SEARCHED, step=0.3, taper=taper)[1]
    at, heights = peaks(rates, power)
    snr = heights / np.interp(at, rates, floor + leak)
    hidden = heights[:1] > EVEN_ODDS_SNR * np.interp(at[:1], rates, floor)
    reason = "motion" if hidden.any() and snr[0] < 2 * EVEN_ODDS_SNR else "weak signal"
    real = special.expit(0.8 * (snr - EVEN_ODDS_SNR))
    odds = real * heights**2
    order = [index for index in np.argsort(-odds) if snr[index] > FAINTEST_SNR][:4]
    if not order:
        return Estimate("respiration_rate", reason=reason if reason == "motion" else "no breathing")
    best, duration_s = order[0], len(band) / RATE_HZ
    if not RANGE[0] <= at[best] <= RANGE[1]:
        return Estimate("respiration_rate", reason="out of range" if real[best] > 0.9 else reason)
    if duration_s < WINDOW_S - 1 and at[best] * duration_s < 3 * 60:
        return Estimate("respiration_rate", reason="warming up")
    # The Cramér-Rao bound for a tone's frequency.
    sds = np.hypot(LEAST_SD, 60 / duration_s * np.sqrt(1.5 / snr) / np.pi)
    first = Candidate(float(at[best]), float(sds[best]), float(odds[best]))
    if snr[best] > COUNTABLE_SNR:
        first = _counted(first, band * weights) if weights.min() > 0.3 else first
    limit = tolerance("respiration_rate", first.value)
    rivals = [
        Candidate(float(at[index]), float(sds[index]), float(odds[index]))
        for index in order[1:]
        if RANGE[0] <= at[index] <= RANGE[1] and min(abs(at[index] - at[best] * n) for n in (1, 2)) > limit
    ]
    share = first.weight / (first.weight + sum(rival.weight for rival in rivals))
    quality = real[best] * share * special.erf(limit / first.sd / np.sqrt(2))
    return Estimate("respiration_rate", (first, *rivals), float(quality), reason)


def _counted(peak: Candidate, band: Floats) -> Candidate:
    """A spectral peak is the commonest rate; counting breaths gives the mean, also while the rate changes."""
    wave = bandpass(band, peak.value / 150, peak.value / 30, RATE_HZ)
    clear = np.flatnonzero(np.abs(wave) > 0.3 * wave.std())
    turns = np.flatnonzero(np.diff(wave[clear] > 0))
    left, right = clear[turns], clear[turns + 1]
    crossings_s = (left + (right - left) * wave[left] / (wave[left] - wave[right])) / RATE_HZ
    periods_s = crossings_s[2:] - crossings_s[:-2]
    if len(periods_s) < 3:
        return peak
    rate = float(60 / periods_s.mean())
    unevenness = float(rate * periods_s.std() / periods_s.mean() / np.sqrt(len(periods_s)))
    return replace(peak, value=rate, sd=float(np.hypot(LEAST_SD, unevenness)))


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
