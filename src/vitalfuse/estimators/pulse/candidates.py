"""The rival heart rates in a pulse wave, and the chance that each is the true one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from vitalfuse.core.data import Floats
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp.interference import cancel, hidden, ranges, with_overtones
from vitalfuse.dsp.series import bandpass, moving_mean
from vitalfuse.dsp.spectrum import peaks, power_spectrum

RATE_HZ = 30.0
WINDOW_S = 20.0  # the rate is that of the last 10 s; the rest only says which peak has lasted
RECENT = round(HEART_RATE.span_s * RATE_HZ)
LOW_BPM, HIGH_BPM = 38.0, 205.0
BAND_HZ = (0.5, 6.0)
SPECTRUM_BPM = (20.0, 420.0)
PEAK_BPM = 7.0  # half the width of a real pulse's peak in 10 s
RIVALS = 6
HIDDEN_POWER = 6.0  # times the median: about the highest peak that noise makes
TINY = 1e-30

# The log-odds of a peak against "none of them" is linear in its features.
# benchmarks/fit_pulse.py fits these weights.
WEIGHTS = {
    "constant": 2.20,
    "share": 0.54,
    "lasting share": 2.36,
    "overtone": 3.97,
    "hidden": -0.46,
    "log rate": -2.60,
    "near baseline": -2.49,
    "short record": -1.35,
}


@dataclass(frozen=True, eq=False)
class RateCandidates:
    rates_bpm: Floats
    features: Floats  # a row for each rate, a column for each of `WEIGHTS`
    blind: tuple[tuple[float, float], ...]
    wave: Floats  # without the interference
    evened: Floats

    @property
    def chances(self) -> Floats:
        odds = np.exp(self.features @ np.array(list(WEIGHTS.values())))
        return odds / (1 + odds.sum())


def find_candidates(pulse: Floats, trust: Floats, motion: Floats | None) -> RateCandidates:
    wave = bandpass(pulse, *BAND_HZ, RATE_HZ)
    rates, _ = _power(wave[-RECENT:])
    inside = (rates > LOW_BPM) & (rates < HIGH_BPM)
    hiding: Floats = np.zeros(len(rates))
    if motion is not None and motion.size:
        motion = bandpass(motion, *BAND_HZ, RATE_HZ)
        slopes = np.gradient(motion[-RECENT:], axis=0)
        lines = hidden(power_spectrum(slopes, RATE_HZ, *SPECTRUM_BPM)[1][inside])
        hiding[inside] = lines.max(axis=1)
        hiding = with_overtones(rates, hiding, _power(wave[-RECENT:])[1])
        if (periodic := lines.max(axis=0) > 0.5).any():
            wave = cancel(wave, motion[:, periodic], lag=3, ridge=0.03)
    evened = even_out(wave) * trust
    power = _power(evened[-RECENT:])[1]
    at, heights = peaks(rates[inside], power[inside])
    at = at[np.argsort(-heights * (1 - 0.9 * np.interp(at, rates, hiding)), kind="stable")[:RIVALS]]
    recent, lasting = (_Spectrum(rates, each, inside, hiding) for each in (power, _power(evened)[1]))
    trusted = max(trust.sum() ** 2 / ((trust**2).sum() + TINY), 1)
    features = {
        "constant": np.ones(len(at)),
        "share": recent.share_odds(at),
        "lasting share": lasting.share_odds(at),
        "overtone": recent.prominence(2 * at),
        "hidden": np.interp(at, rates, hiding),
        "log rate": np.log(at / 80),
        "near baseline": np.maximum(0, 55 - at) / 10 * (1 - recent.prominence(at)),
        "short record": np.full(len(at), np.log(WINDOW_S * RATE_HZ / trusted)),
    }
    return RateCandidates(
        at, np.column_stack([features[name] for name in WEIGHTS]), ranges(rates, hiding), wave, evened
    )


class _Spectrum:
    """Answers how much power lies around some rates."""

    def __init__(self, rates: Floats, power: Floats, inside: NDArray[np.bool_], hiding: Floats) -> None:
        # A hidden rate is unknown, not absent: it keeps the power that noise might have.
        power = power - hiding * np.maximum(0, power - HIDDEN_POWER * np.median(power[inside]))
        self._shaken = bool(hiding.max() > 0.5)
        self._rates, self._below = rates, np.cumsum(power / (power[inside].sum() + TINY))

    def share(self, at: Floats, half_width: float = PEAK_BPM) -> Floats:
        upper, lower = np.interp([at + half_width, at - half_width], self._rates, self._below)
        return upper - lower

    def prominence(self, at: Floats) -> Floats:
        """A peak's part of the power in its neighbourhood: about 0.3 in noise."""
        return self.share(at) / (self.share(at, 3.5 * PEAK_BPM) + TINY)

    def clarity(self, at: Floats) -> Floats:
        """1 for a peak that is unmistakably more than noise. Vibration has overtones too, so then 0."""
        distinct = np.clip((self.prominence(at) - 0.7) / 0.2, 0, 1)
        return distinct * np.minimum(1, self.share(at) / 0.05) * (not self._shaken)

    def share_odds(self, at: Floats) -> Floats:
        """The log-odds of a peak's share. A clear one is credited with its overtones, which may be louder."""
        overtones = sum(self.share(n * at, 1.5 * PEAK_BPM) * (n * at < HIGH_BPM) for n in (2, 3))
        share = np.minimum(1, self.share(at) + self.clarity(at) * overtones)
        return np.log((share + 0.005) / (1.02 - share))


def even_out(wave: Floats) -> Floats:
    """The slope of a wave at even loudness, and quieter in bursts, which are rarely the pulse."""
    slope = np.gradient(wave)
    power = moving_mean(moving_mean(slope**2, 20), 20).clip(TINY)
    usual = np.median(power)
    return slope / np.sqrt(power + 0.1 * usual) * np.sqrt(np.minimum(1, usual / power))


def _power(wave: Floats) -> tuple[Floats, Floats]:
    return power_spectrum(wave, RATE_HZ, *SPECTRUM_BPM, taper=signal.windows.tukey(len(wave), 0.5))
