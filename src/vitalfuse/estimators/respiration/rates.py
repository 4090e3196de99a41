"""The rates that a stretch of breathing could have, and how likely each is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Candidate, Estimate, tolerance
from vitalfuse.dsp.logistic import expit
from vitalfuse.dsp.noise_floor import noise_floor
from vitalfuse.dsp.series import bandpass
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import peaks, power_spectrum, tukey
from vitalfuse.estimators.ranges import beyond

RATE_HZ = 5.0
SEARCHED = (2.0, 130.0)  # per minute: wider than the range, so that a rate beyond it shows as such
GUESSED = (5.0, 40.0)  # a faint peak that is faster may as well be the heartbeat
OVERTONE_RATE = 12.0  # a slower peak may be an overtone of breathing too slow to tell from drift
SWAY_RATE, REPEATS = 12.0, 0.45
USUAL_RATE, USUAL_SPREAD = 14.0, 0.55  # a log-normal prior, which matters only for faint peaks
EXPECTED_ODDS = 2.0  # in nats: one place is searched, where otherwise there are about ten

# A peak's power over the noise floor. The highest peak of noise alone is typically 4.
FAINTEST_SNR = 2.5
EVEN_ODDS_SNR = 8.0
HISS = 8.0  # noise within this factor of its lowest level is the sensor's, which can drown real breaths
GUESS_QUALITY = 0.29  # under such hiss no chest shows better, so a faint peak is still worth showing
COUNTABLE_SNR = 120.0  # single breaths stand out of the hiss
UNBROKEN = 0.3  # a sample weighted below this interrupts a count
POSTURE = 50.0  # a slow breath has more than this times the power of its high overtones
SAME_RHYTHM = 0.3  # uneven breathing splits into peaks within this share of its rate
MISSED = 1.7  # a period this many times the usual one hides a shallow breath
# How much of the body's motion may be left in the wave, as an amplitude. A rhythm is allowed more,
# since what is left of it looks just like breathing.
LEAK, RHYTHM_LEAK = 0.06, 0.25
LEAST_SD = 0.15  # per minute: how well a mean over 30 s is defined at all
DOUBTFUL, SURE = 0.3, 0.93  # chances that a peak is real: enough to name it, and to build on it
UNCONFIRMED = 0.5  # the best quality of a rate that the last 30 s do not bear out
UNEVEN = "uneven breathing"


@dataclass(frozen=True, eq=False)
class _Peaks:
    """A spectrum's peaks, and what speaks for each."""

    rates: Floats
    heights: Floats
    sds: Floats
    real: Floats  # the chance that it is neither noise nor motion
    deep: Floats  # whether it has the size of a breath
    drowned: Floats  # whether it could be a breath under the sensor's hiss
    hiss: Floats  # the power against which single breaths must stand out
    moving: bool  # whether motion could explain one of the highest

    @property
    def odds(self) -> Floats:
        return self.real * self.heights**2 * np.logical_or(self.real > DOUBTFUL, self.drowned)

    def candidate(self, index: int) -> Candidate:
        return Candidate(float(self.rates[index]), float(self.sds[index]), float(self.odds[index]))


def rate_estimate(
    wave: Floats, weights: Floats, body: Floats | None, shallow: float, expected: float = np.nan
) -> Estimate:
    """`wave` has no trend. A doubtful peak is worth a guess only if its amplitude exceeds `shallow`.

    A peak at the `expected` rate, where breathing was seen a moment ago, needs less proof.
    """
    found = _weighed_peaks(wave, weights, body, shallow, expected)
    reason = "motion" if found.moving else "weak signal" if found.deep.any() else "no steady rhythm"
    if not found.odds.any():
        return Estimate("respiration_rate", reason=reason)
    best, *others = np.argsort(-found.odds)[: min(4, np.count_nonzero(found.odds))]
    first, apart = _mean_rate(found, best, wave, weights)
    if side := beyond("respiration_rate", first.value):
        return Estimate("respiration_rate", reason=side if found.real[best] > SURE else reason)
    explained = np.array([first.value, found.rates[best], 2 * found.rates[best]])
    rivals = [
        rival
        for rival in map(found.candidate, others)
        if not beyond("respiration_rate", rival.value) and np.abs(explained - rival.value).min() > apart
    ]
    share = first.weight / (first.weight + sum(rival.weight for rival in rivals))
    chance = max(found.real[best] * share, GUESS_QUALITY * min(1, 2 * share) * found.drowned[best])
    precise = math.erf(tolerance("respiration_rate", first.value) / first.sd / np.sqrt(2))
    if not found.moving:
        reason = UNEVEN if found.real[best] > SURE else "weak signal"
    louder = found.heights > 2 * found.heights[best]
    multiples = found.rates[best] / found.rates[louder]
    if found.rates[best] < OVERTONE_RATE and np.any((multiples > 1.6) & (multiples < 3.4)):
        chance, reason = min(chance, UNCONFIRMED), "drift"
    # A body's sway is as slow, and over a few cycles makes as clear a peak.
    clear = found.heights[best] > COUNTABLE_SNR * found.hiss[best]
    if first.value < SWAY_RATE and clear and repetition(wave * weights, first.value) < REPEATS:
        chance, reason = min(chance, UNCONFIRMED), UNEVEN
    return Estimate("respiration_rate", (first, *rivals), float(chance * precise), reason)


def repetition(wave: Floats, per_min: float) -> float:
    """How well the wave's slope matches itself one breath later. A swaying trunk does not repeat."""
    lag = round(60 * RATE_HZ / per_min)
    slope = np.diff(moving_mean(wave, min(round(RATE_HZ), lag // 3)))
    slope -= slope.mean()
    early, late = slope[:-lag], slope[lag:]
    return float(2 * early @ late / (early @ early + late @ late + 1e-300))


def _weighed_peaks(
    wave: Floats, weights: Floats, body: Floats | None, shallow: float, expected: float
) -> _Peaks:
    taper = weights * tukey(len(wave) + 2, 0.2)[1:-1]
    resolution = 60 * RATE_HZ / len(wave)
    rates, power, floor = _spectrum(wave, taper)
    at, heights = peaks(rates, power)
    known = np.abs(at - expected) < resolution / 2
    noise = np.interp(at, rates, floor)
    leak = np.zeros(len(at)) if body is None else np.interp(at, rates, _leak(body, taper))
    leak = np.where(known, leak * (LEAK / RHYTHM_LEAK) ** 2, leak)
    snr = heights / (noise + leak)
    prior = np.where(known, EXPECTED_ODDS, -0.5 * (np.log(at / USUAL_RATE) / USUAL_SPREAD) ** 2)
    deep = 2 * np.sqrt(heights) > shallow * taper.sum()
    tall = heights > np.maximum(EVEN_ODDS_SNR * noise, heights.max(initial=0) / 2)
    real = expit(snr - EVEN_ODDS_SNR + prior)
    # What is slower than any breath is a change of posture, if breathing goes on beside it.
    beside = heights[(real > SURE) & (at > OVERTONE_RATE)].max(initial=0)
    real[(at < GUESSED[0] - 0.5) & (heights < POSTURE * beside)] = 0
    return _Peaks(
        rates=at,
        heights=heights,
        sds=np.hypot(LEAST_SD, resolution * np.sqrt(1.5 / snr) / np.pi),  # the Cramér-Rao bound for a tone
        real=real,
        deep=deep,
        drowned=deep
        & (snr > FAINTEST_SNR)
        & (noise + leak < HISS * floor.min())
        & (at > GUESSED[0])
        & (at < GUESSED[1]),
        hiss=floor.min() + leak,
        moving=bool(np.any(tall & (leak > noise))),
    )


def _mean_rate(found: _Peaks, best: int, wave: Floats, weights: Floats) -> tuple[Candidate, float]:
    """The best peak as a mean over the window, and how far from that another peak is a rival."""
    peak = found.candidate(best)
    apart = tolerance("respiration_rate", peak.value)
    if found.real[best] < SURE:
        return peak, apart
    near = np.abs(found.rates / peak.value - 1) < SAME_RHYTHM
    if found.heights[near].sum() > COUNTABLE_SNR * found.hiss[best] and weights.min() > UNBROKEN:
        return _counted(peak, wave * weights), max(apart, SAME_RHYTHM * peak.value)
    spread = np.average((found.rates[near] - peak.value) ** 2, weights=(found.real * found.heights)[near])
    return replace(peak, sd=float(np.sqrt(peak.sd**2 + spread / 4))), apart


def _spectrum(wave: Floats, taper: Floats) -> tuple[Floats, Floats, Floats]:
    """Rates, the power there, and that of the noise."""
    rates, power = power_spectrum(wave, RATE_HZ, *SEARCHED, step=0.3, taper=taper)
    return rates, power, noise_floor(rates, power + 1e-30, 60 * RATE_HZ / len(wave))


def detrended(values: Floats) -> Floats:
    """Without the straight line that fits each column best."""
    ramp = np.linspace(-1, 1, len(values))
    return values - values.mean(axis=0) - np.multiply.outer(ramp, ramp @ values) / (ramp @ ramp)


def _leak(body: Floats, taper: Floats) -> Floats:
    """The power at each rate that the body's motion could have left in the wave."""
    _, power, floor = _spectrum(detrended(body), taper)
    return LEAK**2 * power + RHYTHM_LEAK**2 * np.maximum(power - EVEN_ODDS_SNR * floor, 0)


def _counted(peak: Candidate, band: Floats) -> Candidate:
    """A spectral peak is the commonest rate; counting breaths gives the mean, also while the rate changes."""
    near = round(2 * peak.value) / 2  # so that few filters need designing
    wave = bandpass(band, near / 150, near / 30, RATE_HZ)
    clear = np.flatnonzero(np.abs(wave) > 0.3 * wave.std())
    turns = np.flatnonzero(np.diff(wave[clear] > 0))
    left, right = clear[turns], clear[turns + 1]
    crossings_s = (left + (right - left) * wave[left] / (wave[left] - wave[right])) / RATE_HZ
    periods_s = crossings_s[2:] - crossings_s[:-2]
    if len(periods_s) < 3:
        return peak
    breaths = np.where(periods_s > MISSED * np.median(periods_s), 2, 1)
    rate = float(60 * breaths.sum() / periods_s.sum())
    unevenness = float(rate * periods_s.std() / periods_s.mean() / np.sqrt(len(periods_s)))
    return replace(peak, value=rate, sd=float(np.hypot(LEAST_SD, unevenness)))
