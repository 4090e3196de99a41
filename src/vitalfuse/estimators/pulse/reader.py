"""From a pulse wave to heart-rate candidates and beats. Every optical estimator ends here."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Candidate, Estimate, Findings, Wave, no_value
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import power_spectrum
from vitalfuse.estimators.pulse.candidates import OVERTONE_DOUBT, RateCandidates, find_candidates
from vitalfuse.estimators.pulse.grid import RATE_HZ, RECENT, TINY, WINDOW_S
from vitalfuse.estimators.pulse.periodicity import doubled, ramp
from vitalfuse.estimators.pulse.upstrokes import BeatFinder
from vitalfuse.estimators.ranges import OVERTONE, beyond

__all__ = ["RATE_HZ", "WINDOW_S", "PulseReader"]

SHORTEST_S = 6.0
STILL_ERROR, SHAKEN_ERROR = 0.009, 0.017  # of the rate: the sd of a steady pulse on real recordings
SMOOTHING_S = 2.5  # passes a stray of about 10 bpm
DRIFT_BPM, DRIFT_LEAD = 70.0, 2.0  # a slower peak needs this many times the power of the rates below
SWELL_BPM = 52.0  # a slower pulse is far from a sine wave
COUNTED_BPM = 40.0  # a slower pulse has little power at its own rate, so its phase there misleads
UNEVEN_PEAK = 0.2  # an uneven rhythm's commonest rate may be this far from its mean
LEAST_CHANCE = 0.005  # a rival less likely than this is not worth tracking
BEAT_QUALITY = 0.5  # below this the rate, and so the spacing of beats, is a guess


class PulseReader:
    """One for each estimator: it remembers its beats."""

    def __init__(self, detrended_s: float = np.inf) -> None:
        """`detrended_s`: the width of a moving mean that has already been taken off the waves."""
        self._detrended_s = detrended_s
        self._beats = BeatFinder()

    def read(
        self,
        grid_s: Floats,
        pulse: Floats,
        trust: Floats | None = None,
        motion: Floats | None = None,
        plain: Floats | None = None,
    ) -> Findings:
        """Read the last `WINDOW_S` of a pulse wave (fewer at the start), on `even_grid` at `RATE_HZ`.

        `pulse` is one wave, unfiltered or not, in any unit. `trust` weighs each sample from 0 (a gap)
        to 1. `motion` has a column for each signal that holds the interference and no pulse. `plain` is
        the wave's slope before its loudness was evened out, if it was.
        """
        trust = np.ones(len(grid_s)) if trust is None else trust
        if np.count_nonzero(trust[-RECENT:]) < SHORTEST_S * RATE_HZ - 1:
            return no_value("heart_rate", "warming up")
        if np.ptp(pulse[-RECENT:]) <= 1e-12 * np.abs(pulse).max():
            return no_value("heart_rate", "flat signal")
        span = slice(-round(WINDOW_S * RATE_HZ), None)
        grid_s, pulse, trust = grid_s[span], pulse[span] / np.ptp(pulse[span]), trust[span]
        motion, plain = (None if each is None else each[span] for each in (motion, plain))
        found = find_candidates(pulse, trust, motion, self._detrended_s, plain)
        chances = found.chances
        order = [index for index in np.argsort(-chances, kind="stable")[:4] if chances[index] > LEAST_CHANCE]
        candidates = tuple(_refined(found, found.rates_bpm[index], chances[index]) for index in order)
        quality = candidates[0].weight if candidates else 0.0
        reason = "warming up" if len(grid_s) < RECENT - 1 else "motion" if found.blind else "weak signal"
        if candidates and (credit := _above_drift(found, order[0])) < 1:
            quality *= credit
            reason = "drift" if reason == "weak signal" else reason
        if candidates and not found.blind and (doubt := doubled(found.slope, candidates[0].value)):
            quality, reason = quality * (1 - OVERTONE_DOUBT * doubt), OVERTONE if doubt > 0.2 else reason
        shown = Wave(RATE_HZ, found.wave[-RECENT:], float(grid_s[-1]))
        if candidates and (side := beyond("heart_rate", candidates[0].value)):
            return Findings((Estimate("heart_rate", reason=side if quality > 0.5 else reason),), wave=shown)
        candidates = tuple(each for each in candidates if not beyond("heart_rate", each.value))
        beats: tuple[Beat, ...] = ()
        if quality > BEAT_QUALITY:
            shortest = found.count.shortest if found.count.clearly_uneven else np.inf
            beats = self._beats.find(grid_s, found.wave, trust, candidates[0].value, quality, shortest)
        estimate = Estimate("heart_rate", candidates, quality, reason, found.blind)
        return Findings((estimate,), beats, shown)


def _above_drift(found: RateCandidates, index: int) -> float:
    """From 0 to 1. However regular it looks, a slow peak that drift could have made is not believed."""
    if (rate_bpm := found.rates_bpm[index]) > DRIFT_BPM:
        return 1.0
    lead = found.leads[index] * min(1, len(found.wave) / RECENT) ** 2  # a short record has more chance peaks
    credit = max(min(1.0, float(lead / DRIFT_LEAD)) ** 2, found.count.clarity)
    return credit if rate_bpm > SWELL_BPM else min(credit, 1 - 0.7 * _swell(found, index))


def _swell(found: RateCandidates, index: int) -> float:
    """From 0 to 1. A slow pulse still rises quickly, whereas drift swells smoothly and unevenly."""
    rates, power = power_spectrum(np.gradient(found.wave), RATE_HZ, 10, 4 * SWELL_BPM)
    multiples = rates / found.rates_bpm[index]
    overtones = power[multiples > 1.7].sum() / (power[np.abs(multiples - 1) < 0.3].sum() + TINY)
    return float(ramp(overtones, 0.4, 0.2) * ramp(found.feature("repeats")[index], 0.93, 0.85))


def _refined(found: RateCandidates, rate_bpm: float, chance: float) -> Candidate:
    """The mean rate of the last 10 s: a spectral peak is the commonest rate, which is not the same.

    The wave is mixed down by the peak's rate; what is left turns as the true rate strays from that.
    """
    count = found.count
    countable = count.clearly_uneven or (count.clarity > 0.5 and rate_bpm < COUNTED_BPM)
    if countable and abs(rate_bpm / count.rate_bpm - 1) < (UNEVEN_PEAK if count.clarity > 0.9 else 1e-9):
        return Candidate(count.rate_bpm, count.sd_bpm, float(chance))
    wave = found.evened[-RECENT - 30 :]
    mixed = wave * np.exp(-2j * np.pi * rate_bpm / 60 * np.arange(len(wave)) / RATE_HZ)
    period = 60 * RATE_HZ / rate_bpm
    width = round(period * max(1, round(SMOOTHING_S * RATE_HZ / period)))  # whole periods null the overtones
    smooth = moving_mean(moving_mean(mixed, width), width)
    turns = (smooth[1:] * smooth[:-1].conj())[-RECENT:]
    weights = np.sqrt(np.abs(turns)) + TINY
    stray_bpm = np.average(np.angle(turns), weights=weights) * 60 * RATE_HZ / (2 * np.pi)
    # The rate is least sure under vibration, where the pulse fades in and out, and far from the peak.
    floor_bpm = rate_bpm * (SHAKEN_ERROR if found.blind else STILL_ERROR)
    sd_bpm = np.linalg.norm([floor_bpm, 4.0 * weights.std() / weights.mean(), 0.6 * stray_bpm])
    return Candidate(float(rate_bpm + stray_bpm), float(sd_bpm), float(chance))
