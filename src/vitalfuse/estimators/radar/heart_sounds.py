"""Heart rate and beats from the heart sounds in a radar's echo."""

import numpy as np
from scipy.special import expit

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Candidate, Estimate, Findings, Wave, no_value, tolerance
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp import doppler, rhythm
from vitalfuse.dsp.jolts import jolts
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.estimators.beats.intervals import BeatGate

MEMORY_S = 16.0
WARM_UP_S = 5.0
REDO_S = 1.0  # a burst of movement shows as one only after a while
SETTLE_S = 0.55  # a beat is reported once its second heart sound is in
SOUND_DELAY_S = 0.07  # from the R peak, which is what beat times mean, to the middle of the first sound

# Some rhythm always fits noise a little: about 2.3 in log-odds a second; a heart at 80 cm gives 5.
CHANCE_FIT_PER_S = 3.1
SPIKY_FIT_PER_S = 1.0  # and more for each unit of skewness: random knocks offer more to pick from
NO_HEART = 0.03  # below this chance of a heart there is no value
BEAT_QUALITY = 0.5  # below this the beats are a guess
MOVING = 0.2  # the share of spoilt frames from which motion gets the blame
SAME_RATE = 0.035  # paths whose rates differ by less than this share count the same beats
CLOCK_SD = 0.004  # a radar board's sample clock is seldom a crystal


class RadarHeart:
    """One for each estimator: it remembers the echo, the rhythm and its beats."""

    def __init__(self) -> None:
        self._echo = Resampler(doppler.RATE_HZ, MEMORY_S, columns=2)
        self._first, self._power = 0, np.empty((0, len(doppler.BANDS_HZ)))
        self._rhythm = rhythm.Rhythm()
        self._gate = BeatGate()

    def estimate(self, window: Window) -> Findings:
        self._echo.extend(window.samples.time_s, window.samples.values)
        if reason := self._echo.lacking(WARM_UP_S):
            return no_value("heart_rate", reason)
        first, power = self._band_power()
        frames_s = (first + np.arange(len(power))) / rhythm.RATE_HZ + doppler.FRAME / 2 / doppler.RATE_HZ
        calm, blind = jolts(window.motion, frames_s) if window.motion else (np.ones(len(power)), ())
        usable = calm * (power.min(axis=1) > 0)
        if not usable.any():
            return no_value("heart_rate", "flat signal" if calm.any() else "motion")
        buzz = doppler.buzz(power, usable)
        self._rhythm.update(first, buzz.evidence, redo=_frames(REDO_S))

        recent = slice(-_frames(HEART_RATE.span_s), None)
        wave, moving = Wave(rhythm.RATE_HZ, buzz.evidence[recent]), 1 - float(buzz.trust[recent].mean())
        heart = self._chance_of_heart(buzz)
        if heart < NO_HEART:
            reason = "motion" if moving > MOVING else "no heartbeat"
            return Findings((Estimate("heart_rate", reason=reason, blind=blind),), (), wave, moving)
        candidates, quality, beats = self._follow(buzz, frames_s[0] - SOUND_DELAY_S, window.time_s, heart)
        reason = "motion" if moving > MOVING else "weak signal"
        return Findings((Estimate("heart_rate", candidates, quality, reason, blind),), beats, wave, moving)

    def _band_power(self) -> tuple[int, Floats]:
        """The number of the echo's first frame, and each frame's power. Only new frames cost time."""
        first = -(-self._echo.first // doppler.HOP)
        known = self._power[first - self._first : -1]  # one is redone, so that there always is one to do
        new = doppler.band_power(self._echo.values[(first + len(known)) * doppler.HOP - self._echo.first :])
        self._first, self._power = first, np.concatenate([known, new])
        return first, self._power

    def _follow(
        self, buzz: doppler.Buzz, start_s: float, now_s: float, heart: float
    ) -> tuple[tuple[Candidate, ...], float, tuple[Beat, ...]]:
        """The rates of the likely rows of beats, the quality of the first, and the new beats."""
        paths = self._rhythm.paths(_frames(HEART_RATE.span_s + 1))
        rates = _mean_rates(start_s + paths / rhythm.RATE_HZ, max(start_s, now_s - HEART_RATE.span_s))
        candidates = _candidates(rates)
        agreeing = np.abs(rates - candidates[0].value) < tolerance("heart_rate", candidates[0].value)
        quality = heart * float(agreeing.sum() / (len(rates) + 0.5))
        if quality <= BEAT_QUALITY:
            return candidates, quality, ()
        at, sureness = _beats(paths, buzz)
        beats_s = start_s + at / rhythm.RATE_HZ
        new = self._gate.admit(beats_s, now_s - SETTLE_S, apart_s=0.9 * rhythm.SHORTEST / rhythm.RATE_HZ)
        return candidates, quality, tuple(Beat(float(beats_s[k]), float(quality * sureness[k])) for k in new)

    def _chance_of_heart(self, buzz: doppler.Buzz) -> float:
        """The long span finds a faint heart, and the short one notices when it is gone."""
        skew = max(0.0, (buzz.evidence**3).sum() / (buzz.trust.sum() + 1))
        by_chance = (CHANCE_FIT_PER_S + SPIKY_FIT_PER_S * skew) / rhythm.RATE_HZ
        long, short = (
            self._rhythm.log_odds(frames) - by_chance * buzz.trust[-frames:].sum()
            for frames in (_frames(MEMORY_S - 2), _frames(6))
        )
        return float(expit(0.4 * min(long, short + 8) - 1.5))


def _frames(span_s: float) -> int:
    return round(span_s * rhythm.RATE_HZ)


def _mean_rates(paths_s: Floats, since_s: float) -> Floats:
    beats = (paths_s > since_s).sum(axis=1)
    return 60 * (beats - 1) / (paths_s[:, -1] - paths_s[np.arange(len(paths_s)), -beats])


def _candidates(rates: Floats) -> tuple[Candidate, ...]:
    """The largest groups of paths that agree."""
    candidates: list[Candidate] = []
    while len(rates) and len(candidates) < 4:
        near = np.abs(rates - rates[:, None]) < SAME_RATE * rates
        group = near[near.sum(axis=1).argmax()]
        value = float(rates[group].mean())
        around = rates[np.abs(rates - value) < tolerance("heart_rate", value)]
        sd = np.sqrt(np.mean((around - value) ** 2) + (CLOCK_SD * value) ** 2)
        candidates.append(Candidate(value, float(sd), float(group.sum())))
        rates = rates[~group]
    return tuple(candidates)


def _beats(paths: rhythm.Frames, buzz: doppler.Buzz) -> tuple[Floats, Floats]:
    """The beats of the most typical path, in frames, and the chance that each is well timed."""
    count = len(buzz.trust)
    paths = paths.clip(0, count - 1)
    votes = np.bincount(paths.ravel(), minlength=count) / len(paths)
    votes[0] = 0  # beats from before the first frame
    support = np.convolve(votes, np.ones(5), "same")
    path = paths[support[paths].sum(axis=1).argmax()]
    path = path[path > 0]
    nearby = (path[:, None] + np.arange(-5, 6)).clip(0, count - 1)
    centres = np.average(nearby, axis=1, weights=votes[nearby])
    # The model favours an even rhythm. A clear sound overrules it, so that true variability is kept.
    weights = np.exp(3 * (buzz.sharp * buzz.trust)[nearby] - 0.5 * ((nearby - centres[:, None]) / 2) ** 2)
    heard = expit(3 * ((buzz.sharp * buzz.trust)[nearby].max(axis=1) - 1.3))
    return np.average(nearby, axis=1, weights=weights), support[path].clip(0, 1) * heard
