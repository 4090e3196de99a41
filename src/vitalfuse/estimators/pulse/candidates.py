"""The rival heart rates in a pulse wave, and the chance that each is the true one."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.dsp.interference import cancel, hidden, ranges, with_overtones
from vitalfuse.dsp.series import bandpass
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import peaks, power_spectrum, tukey
from vitalfuse.estimators.pulse.grid import RATE_HZ, RECENT, TINY, WINDOW_S
from vitalfuse.estimators.pulse.periodicity import Count, Repetition, count_upstrokes, ramp, steadied

__all__ = ["RATE_HZ", "RECENT", "TINY", "WINDOW_S", "RateCandidates", "find_candidates"]

USUAL_BPM = (28.0, 226.0)  # the range, and room for the error at either end
SEARCHED_BPM = (17.0, 330.0)  # wider, so that a rate beyond the range shows as such
BAND_HZ = (0.45, 6.0)
SPECTRUM_BPM = (10.0, 480.0)
PEAK_BPM = 7.0  # half the width of a real pulse's peak in 10 s
PEAKS = 6
RIVALS = PEAKS + 5  # also the fractions of the highest peak, one beyond the range, and the count
HIDDEN_POWER = 6.0  # times the median: about the highest peak that noise makes
SAME = 0.07  # rates within this share are one candidate
OVERTONE_DOUBT, WELL_REPEATED = 0.5, 0.5  # the most of its chance that an overtone loses; a correlation
COUNTABLE = 0.3  # the clarity from which the count is a candidate

# The log-odds of a candidate against "none of them" is linear in its features.
# benchmarks/fit_pulse.py fits these weights.
WEIGHTS = {
    "constant": 0.19,
    "share": 0.50,
    "lasting share": 0.87,
    "overtone": 2.27,
    "log rate": -2.34,
    "fast": -4.81,
    "slow": -6.28,
    "slow, overtone": 2.07,
    "slow, lasting share": -1.06,
    "drift": -0.71,
    "short record": -3.92,
    "short record, lasting share": -0.87,
    "hidden": 0.93,
    "shaken": 2.99,
    "shaken, lasting share": 1.31,
    "shaken, log rate": 2.19,
    "repeats": 11.37,
    "repeats slower": 3.18,
    "repeats faster": -5.04,
    "changing": -2.04,
    "changing, share gained": -0.51,
    "counted": 4.87,
    "not counted": -1.63,
    "repeats, log rate": 5.10,
    "repeats, drift": -5.51,
}


@dataclass(frozen=True, eq=False)
class RateCandidates:
    rates_bpm: Floats
    features: Floats  # a row for each rate, a column for each of `WEIGHTS`
    blind: tuple[tuple[float, float], ...]
    wave: Floats  # without the interference
    evened: Floats  # its end, with a changing rate held at its mean
    count: Count
    leads: Floats  # each rate's power over that of the rates below it
    slope: Floats  # not evened out

    def feature(self, name: str) -> Floats:
        return self.features[:, list(WEIGHTS).index(name)]

    @property
    def chances(self) -> Floats:
        odds = np.exp(self.features @ np.array(list(WEIGHTS.values())))
        # Whatever else speaks for a rate, it is in doubt if the wave repeats better at a fraction of it.
        repeats, slower = self.feature("repeats"), self.feature("repeats slower")
        chances = odds / (1 + odds.sum())
        doubt = chances * OVERTONE_DOUBT * ramp(slower, 0.12, 0.3)
        if repeats.max(initial=0) > WELL_REPEATED:
            multiples = self.rates_bpm / self.rates_bpm[repeats.argmax()]
            chances[repeats.argmax()] += doubt @ (np.abs(multiples / multiples.round().clip(2) - 1) < SAME)
        # Above the range the weights know too few pulses to rule one out.
        racing = ramp(self.feature("repeats faster"), 0.2, 0.35) * ramp(self.rates_bpm, 105, 115)
        return (chances - doubt) * (1 - OVERTONE_DOUBT * racing)


def find_candidates(
    pulse: Floats,
    trust: Floats,
    motion: Floats | None,
    detrended_s: float = np.inf,
    plain: Floats | None = None,
) -> RateCandidates:
    """`detrended_s` and `plain` are as for `PulseReader`."""
    wave = bandpass(pulse, *BAND_HZ, RATE_HZ)
    rates, power = _power(wave[-RECENT:])
    inside = (rates > USUAL_BPM[0]) & (rates < USUAL_BPM[1])
    hiding: Floats = np.zeros(len(rates))
    if motion is not None and motion.size:
        motion = bandpass(motion, *BAND_HZ, RATE_HZ)
        slopes = np.gradient(motion[-RECENT:], axis=0)
        lines = hidden(power_spectrum(slopes, RATE_HZ, *SPECTRUM_BPM)[1][inside])
        hiding[inside] = lines.max(axis=1)
        hiding = with_overtones(rates, hiding, power)
        if (periodic := lines.max(axis=0) > 0.5).any():
            wave = cancel(wave, motion[:, periodic], lag=3, ridge=0.03)
    blind = ranges(rates, hiding)
    evened = even_out(wave) * trust
    # Vibration is steady, and has upstrokes of its own.
    steady = None if blind else steadied(evened)
    slope = (np.gradient(wave) if plain is None else plain) * trust
    count = Count() if blind or trust[-RECENT:].min() == 0 else count_upstrokes(slope)
    repetition = Repetition(evened if steady is None else steady)
    if count.clarity:
        doubled = ramp(repetition.gain_slower(np.array([count.rate_bpm]))[0], 0.1, 0.3)
        count = replace(count, clarity=count.clarity * float(1 - doubled * (not count.uneven)))

    power = _power(evened[-RECENT:] if steady is None else steady)[1]
    at = _rivals(rates, power * (1 - 0.9 * hiding), count)
    recent, lasting = (_Spectrum(rates, each, inside, hiding) for each in (power, _power(evened)[1]))
    share, lasting_share = recent.share_odds(at), lasting.share_odds(at)
    trusted = max(trust.sum() ** 2 / ((trust**2).sum() + TINY), 1)
    counted = np.abs(at / count.rate_bpm - 1) < SAME
    short, shaken = np.log(WINDOW_S * RATE_HZ / trusted), float(bool(blind))
    changing, slow, overtone = float(steady is not None), ramp(at, 55, 30), recent.prominence(2 * at)
    lead = _lead_over_drift(at, pulse, trust, detrended_s)
    repeats, drift = repetition.at(at) * (1 - shaken), ramp(np.log(lead), 2.5, -1.0) * ramp(at, 100, 60)
    features = {
        "constant": 1.0,
        "share": share,
        "lasting share": lasting_share,
        "overtone": overtone,
        "log rate": np.log(at / 80),
        "fast": ramp(at, 180, 260),
        "slow": slow,
        "slow, overtone": slow * overtone,
        "slow, lasting share": slow * lasting_share,
        "drift": drift,
        "short record": short,
        "short record, lasting share": short * lasting_share,
        "hidden": np.interp(at, rates, hiding),
        "shaken": shaken,
        "shaken, lasting share": shaken * lasting_share,
        "shaken, log rate": shaken * np.log(at / 80),
        "repeats": repeats,
        "repeats, log rate": repeats * np.log(at / 80),
        "repeats, drift": repeats * drift,
        "repeats slower": repetition.gain_slower(at) * (1 - shaken),
        "repeats faster": repetition.faster(at) ** 2 * (1 - shaken),
        "changing": changing,
        "changing, share gained": changing * (share - lasting_share),
        "counted": count.clarity * counted,
        "not counted": count.clarity * ~counted,
    }
    table = np.column_stack(np.broadcast_arrays(*(features[name] for name in WEIGHTS)))
    return RateCandidates(at, table, blind, wave, evened if steady is None else steady, count, lead, slope)


def _lead_over_drift(at: Floats, pulse: Floats, trust: Floats, detrended_s: float) -> Floats:
    """The power at each rate over that below it. Filtered drift peaks at the filter's edge; this does not."""
    rates, power = power_spectrum(np.gradient(pulse) * trust, RATE_HZ, 5, SPECTRUM_BPM[1])
    if np.isfinite(detrended_s):
        power /= (1 - np.sinc(rates / 60 * detrended_s)) ** 2
    below = np.interp(np.outer([0.5, 0.8, 0.9, 1.1], at), rates, power.cumsum())
    return (1.5 * (below[3] - below[2]) + TINY) / (below[1] - below[0] + TINY)


def _rivals(rates: Floats, power: Floats, count: Count) -> Floats:
    """The count, the highest peaks, and the rates whose overtone the very highest may be."""
    at = peaks(rates, power)[0]
    usual = at[(at > USUAL_BPM[0]) & (at < USUAL_BPM[1])][:PEAKS]
    counted = [count.rate_bpm] if count.clarity > COUNTABLE else []
    kept: list[float] = []
    for rate in np.concatenate([counted, usual, at[:1], *(usual[:1] / n for n in (2, 3, 4))]).tolist():
        if SEARCHED_BPM[0] < rate < SEARCHED_BPM[1] and all(abs(rate / each - 1) > SAME for each in kept):
            kept.append(rate)
    return np.array(kept)


class _Spectrum:
    """Answers how much power lies around some rates."""

    def __init__(self, rates: Floats, power: Floats, inside: NDArray[np.bool_], hiding: Floats) -> None:
        self._shaken = bool(hiding.max() > 0.5)
        if hiding.any():
            # A hidden rate is unknown, not absent: it keeps the power that noise might have.
            power = power - hiding * np.maximum(0, power - HIDDEN_POWER * np.median(power[inside]))
        self._rates, self._below = rates, np.cumsum(power / (power[inside].sum() + TINY))

    def share(self, at: Floats, half_width: Floats | float = PEAK_BPM) -> Floats:
        upper, lower = np.interp([at + half_width, at - half_width], self._rates, self._below)
        return upper - lower

    def prominence(self, at: Floats) -> Floats:
        """A peak's part of the power in its neighbourhood, short of its overtones: about 0.3 in noise."""
        reach = np.minimum(3.5 * PEAK_BPM, 0.65 * at)
        return self.share(at, np.minimum(PEAK_BPM, reach / 2.8)) / (self.share(at, reach) + TINY)

    def clarity(self, at: Floats) -> Floats:
        """1 for a peak that is unmistakably more than noise. Vibration has overtones too, so then 0."""
        return ramp(self.prominence(at), 0.65, 0.85) * ramp(self.share(at), 0, 0.03) * (not self._shaken)

    def share_odds(self, at: Floats) -> Floats:
        """The log-odds of a peak's share. A clear one is credited with its overtones, which may be louder."""
        multiples = at * np.arange(2, 7)[:, None]
        overtones = self.share(multiples, np.minimum(1.5 * PEAK_BPM, at / 5)) * (multiples < USUAL_BPM[1])
        own = self.share(at)
        own = np.where(at > USUAL_BPM[1], own / (1 + own), own)
        share = np.minimum(1, own + self.clarity(at) * overtones.sum(axis=0))
        return np.log((share + 0.005) / (1.02 - share))


def even_out(wave: Floats) -> Floats:
    """The slope of a wave at even loudness, and quieter in bursts, which are rarely the pulse."""
    slope = np.gradient(wave)
    power = moving_mean(moving_mean(slope**2, 21), 31).clip(TINY)
    usual = np.median(power)
    return slope / np.sqrt(power + 0.1 * usual) * np.sqrt(np.minimum(1, usual / power))


def _power(wave: Floats) -> tuple[Floats, Floats]:
    return power_spectrum(wave, RATE_HZ, *SPECTRUM_BPM, taper=tukey(len(wave), 0.5))
