"""Following the period of a heartbeat of unknown shape, with a hidden Markov model.

The evidence for a period is the waves' autocorrelation at one to four times that lag. That needs no template,
and adds up over many beats where no single one stands out.
"""

from functools import cache

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.rhythm import LENGTHS, LONGEST, RATE_HZ, SHORTEST, Frames
from vitalfuse.dsp.spectrum import summits

MULTIPLES = np.arange(1, 5)[:, None] * LENGTHS
LAGS = len(MULTIPLES) * LONGEST + 2
GAIN = 3.0  # log-odds for each second and unit of correlation
DRIFT_SD = 0.012  # the period's relative change in a second
JUMP_CHANCE = 1e-3  # each second, of any other period
USUAL_BPM, USUAL_SPREAD, USUAL_PULL = 75.0, 0.3, 0.1  # a prior that only tips the scales where nothing shows
ABOUT = 0.1  # periods within this share are the same
CHANCE = 0.02  # a lasting correlation that noise reaches
LASTING_S, RECENT_S = 8.0, 2.5
HEARD = 0.06  # a recent correlation that noise seldom reaches
CLEAR, FADED = 0.12, 0.45  # a correlation, and the share of it under which the rhythm has stopped or changed
PARTS = np.round(LENGTHS / np.array([[2], [3], [5], [7]])).astype(int)
OVERTONE = 0.5  # a beat with two humps is this like itself after half a period
EVEN_SOUNDS = 60 * RATE_HZ / 90  # in a shorter period, the second heart sound may fall at its middle
MULTIPLE_COST, FRACTION_COST = 1.5, 0.5


@cache
def _log_prior() -> Floats:
    return 1 - np.hypot(1, np.log(60 * RATE_HZ / LENGTHS / USUAL_BPM) / USUAL_SPREAD)


@cache
def _start() -> Floats:
    odds = np.exp(_log_prior()) / LENGTHS
    return odds / odds.sum()


@cache
def _drift() -> Floats:
    change = np.log(LENGTHS / LENGTHS[:, None])
    bell = np.exp(-0.5 * change**2 / (DRIFT_SD**2 + (0.4 / LENGTHS) ** 2))
    return (1 - JUMP_CHANCE) * bell / bell.sum(axis=1, keepdims=True) + JUMP_CHANCE * _start()


def _column(periods: Floats) -> Frames:
    return np.round(periods).astype(np.intp).clip(SHORTEST, LONGEST) - SHORTEST


def _best_near(correlation: Floats, lags: Frames) -> Floats:
    return np.maximum(np.maximum(correlation[lags - 1], correlation[lags + 1]), correlation[lags])


def _comb(correlation: Floats) -> Floats:
    """The mean correlation at the multiples of each period. The later ones may be a frame off."""
    return (correlation[LENGTHS] + _best_near(correlation, MULTIPLES[1:]).sum(axis=0)) / len(MULTIPLES)


class PeriodTracker:
    def __init__(self) -> None:
        self._next = -np.inf
        self._forget()

    def _forget(self) -> None:
        self.chances = _start()  # of each of `LENGTHS`
        self._lasting: Floats = np.zeros(LAGS)  # the autocorrelation by lag, fading over `LASTING_S`
        self._recent: Floats = np.zeros(LAGS)

    def update(self, first: int, waves: Floats) -> None:
        """Take what is new in waves (rows) that start at frame `first`. Their powers add up to about 1."""
        if self._next < first:
            self._forget()
        count, done = waves.shape[1], int(max(self._next - first, 0))
        padded = np.concatenate([np.zeros((len(waves), LAGS - 1)), waves], axis=1)
        while done < count:
            end = count if count - done < 1.5 * RATE_HZ else done + round(RATE_HZ)
            sums = [np.correlate(wave, wave[LAGS - 1 :]) for wave in padded[:, done : end + LAGS - 1]]
            self._step(np.sum(sums, axis=0)[::-1] / (end - done), (end - done) / RATE_HZ)
            done = end
        self._next = first + done

    def chance(self, period: float) -> float:
        """That the true period, in frames, is about this one."""
        return float(self.chances[np.abs(period / LENGTHS - 1) < ABOUT].sum())

    def likely(self, count: int) -> Floats:
        """Equally likely periods around the likeliest."""
        best = LENGTHS[np.convolve(self.chances, np.ones(5), "same").argmax()]
        total = (self.chances * (np.abs(LENGTHS / best - 1) < ABOUT)).cumsum()
        return np.interp((np.arange(count) + 0.5) / count * total[-1], total, LENGTHS + 0.5)

    def suggest(self, periods: Floats, belief: float) -> None:
        """Give a share of all chance to periods, in frames, that were found another way."""
        votes = np.bincount(_column(periods), minlength=len(LENGTHS)) / len(periods)
        self.chances = (1 - belief) * self.chances + belief * votes

    def repeats(self, period: float) -> bool:
        """Whether the last few seconds bear a period out."""
        return bool(_comb(self._recent)[_column(np.array(period))] > HEARD)

    def ambiguous(self, period: float) -> bool:
        """Whether the waves repeat nearly as well after a part of a period, or far better after several."""
        lags = np.round(period * np.array([1 / 3, 1 / 2, 2 / 3, 1, 2, 3, 4])).astype(np.intp)
        third, half, two_thirds, once, twice, thrice, four = _best_near(
            self._lasting, lags.clip(max=LAGS - 2)
        )
        halved = half > (max(0.3 * once, HEARD + CHANCE) if period > EVEN_SOUNDS else max(0.6 * once, HEARD))
        thirded = 1.2 * min(third, two_thirds) > max(OVERTONE * once, HEARD)
        doubled = twice > 2 * once + HEARD or min(twice, four) > max(2 * once, 2 * thrice, HEARD) + CHANCE
        tripled = thrice > 2 * max(once, twice, HEARD) + CHANCE
        lags = summits(self._lasting[: round(0.85 * period)], 1)
        outdone = self._lasting[lags[lags >= SHORTEST]].max(initial=0) > max(0, once) + HEARD
        return bool(halved or thirded or doubled or tripled or outdone)

    def _skipping(self) -> Floats:
        """How much better the waves repeat after two or three of each period than after one."""
        once = np.maximum(0, _best_near(self._lasting, LENGTHS))
        return np.maximum(0, self._lasting[MULTIPLES[1:3]].max(axis=0) - 1.5 * once - CHANCE)

    def _step(self, correlation: Floats, span_s: float) -> None:
        self._lasting += span_s / LASTING_S * (correlation - self._lasting)
        self._recent += span_s / RECENT_S * (correlation - self._recent)
        best = LENGTHS[[self.chances.argmax()]]
        before, now = _best_near(self._lasting, best), _best_near(self._recent, best)
        if before > CLEAR and now < FADED * before:
            self.chances = np.sqrt(self.chances)
        # Whatever repeats after one period repeats after two, so the shortest is the true one.
        sooner = (self._lasting[PARTS] * (PARTS >= SHORTEST)).max(axis=0)
        multiple = np.maximum(0, sooner - OVERTONE * np.maximum(0, self._lasting[LENGTHS]))
        costs = MULTIPLE_COST * multiple + FRACTION_COST * self._skipping()
        evidence = GAIN * (_comb(correlation) - costs) + USUAL_PULL * _log_prior()
        odds = self.chances @ _drift() * np.exp(span_s * evidence)
        self.chances = odds / odds.sum()
