"""The rival heart rates in a pulse wave, and the chance that each is the true one."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from vitalfuse.core.data import Floats
from vitalfuse.dsp.interference import cancel, hidden, ranges
from vitalfuse.dsp.series import bandpass, moving_mean
from vitalfuse.dsp.spectrum import peaks, power_spectrum

RATE_HZ = 30.0
WINDOW_S = 20.0  # the rate is that of the last 10 s; the rest only says which peak has lasted
RECENT = round(10 * RATE_HZ)
LOW_BPM, HIGH_BPM = 38.0, 205.0
PEAK_BPM = 7.0  # half the width of a real pulse's peak in 10 s
RIVALS = 6
HIDDEN_POWER = 6.0  # times the median: about the highest peak that noise makes
TINY = 1e-30

# The log-odds of a peak against "none of them" is linear in its features.
# benchmarks/fit_pulse.py fits these weights.
WEIGHTS = {
    "constant": 2.50,
    "share": 0.65,
    "lasting share": 2.34,
    "overtone": 4.39,
    "hidden": -0.55,
    "log rate": -2.93,
    "near baseline": -4.52,
    "short record": -1.49,
}


@dataclass(frozen=True, eq=False)
class Rivals:
    rates_bpm: Floats
    features: Floats  # a row for each rate, a column for each of `WEIGHTS`
    blind: tuple[tuple[float, float], ...]
    wave: Floats  # without the interference
    evened: Floats

    @property
    def chances(self) -> Floats:
        odds = np.exp(self.features @ np.array(list(WEIGHTS.values())))
        return odds / (1 + odds.sum())


def find_rivals(pulse: Floats, trust: Floats, motion: Floats | None) -> Rivals:
    wave = bandpass(pulse, 0.5, 6.0, RATE_HZ)
    rates, _ = _spectrum(wave[-RECENT:])
    inside = (rates > LOW_BPM) & (rates < HIGH_BPM)
    hiding = np.zeros(len(rates))
    if motion is not None and motion.size:
        motion = bandpass(motion, 0.5, 6.0, RATE_HZ)
        lines = hidden(power_spectrum(np.gradient(motion[-RECENT:], axis=0), RATE_HZ, 30, 420)[1][inside])
        hiding[inside] = lines.max(axis=1)
        if (periodic := lines.max(axis=0) > 0.5).any():
            wave = cancel(wave, motion[:, periodic], lag=3, ridge=0.03)
    evened = even_out(wave) * trust
    recent, lasting = _spectrum(evened[-RECENT:])[1], _spectrum(evened)[1]
    at, heights = peaks(rates[inside], recent[inside])
    at = at[np.argsort(-heights * (1 - 0.9 * np.interp(at, rates, hiding)), kind="stable")[:RIVALS]]

    def near(power: Floats, centres: Floats, half_width: float) -> Floats:
        total = np.cumsum(power)
        return np.interp(centres + half_width, rates, total) - np.interp(centres - half_width, rates, total)

    def share_odds(power: Floats, half_width: float) -> Floats:
        # A hidden rate is unknown, not absent: it keeps the power that noise might have.
        power = power - hiding * np.maximum(0, power - HIDDEN_POWER * np.median(power[inside]))
        share = np.minimum(1, near(power, at, half_width) / (power[inside].sum() + TINY))
        return np.log((share + 0.005) / (1.02 - share))

    features = {
        "constant": np.ones(len(at)),
        "share": share_odds(recent, PEAK_BPM),
        "lasting share": share_odds(lasting, PEAK_BPM - 1),
        "overtone": near(recent, 2 * at, 9) / (near(recent, 2 * at, 32) + TINY),
        "hidden": np.interp(at, rates, hiding),
        "log rate": np.log(at / 80),
        "near baseline": np.maximum(0, 50 - at) / 10,
        "short record": np.full(
            len(at), np.log(WINDOW_S * RATE_HZ / max(trust.sum() ** 2 / ((trust**2).sum() + TINY), 1))
        ),
    }
    return Rivals(
        at, np.column_stack([features[name] for name in WEIGHTS]), ranges(rates, hiding), wave, evened
    )


def even_out(wave: Floats) -> Floats:
    """The slope of a wave at even loudness, and quieter in bursts, which are rarely the pulse."""
    slope = np.gradient(wave)
    power = moving_mean(moving_mean(slope**2, 20), 20).clip(TINY)
    usual = np.median(power)
    return slope / np.sqrt(power + 0.1 * usual) * np.sqrt(np.minimum(1, usual / power))


def _spectrum(wave: Floats) -> tuple[Floats, Floats]:
    return power_spectrum(wave, RATE_HZ, 30, 420, taper=signal.windows.tukey(len(wave), 0.5))
