"""What a pulse wave's course in time says of its rate. A spectrum cannot tell a pulse from its overtones."""

from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.sliding import windows
from vitalfuse.dsp.spectrum import tukey
from vitalfuse.estimators.pulse.grid import RATE_HZ, RECENT, TINY

LONGEST = round(3.4 * RATE_HZ)  # samples: any stretch this long holds a beat
RIPPLE = 0.25  # of the usual upstroke: a lesser slope is none
FEWEST_BEATS = 4
GAP = (1.25, 2.0)  # the least beat over the greatest other upstroke: from no proof to full proof
LIKENESS = (0.75, 0.9)  # likewise, for the match of the less alike beats with the typical one
SCATTER = (0.42, 0.32)  # and for the intervals' mean log ratio: fibrillation has 0.25, random pops 0.8
UNEVEN, PAUSE = 0.05, 2.5  # the intervals' median log ratio, and an interval over the usual one
DOUBLED_BPM = (65.0, 75.0)  # faster rates have a half that the filters pass
MULTIPLES = np.array([2, 3, 4])[:, None]
LEEWAY = np.linspace(0.96, 1.04, 5)[:, None, None]  # a period is only known this well


def ramp(value: Floats | float, start: float, end: float) -> Floats:
    """0 up to `start`, and 1 from `end` on."""
    return np.minimum(1.0, np.maximum(0.0, (value - start) / (end - start)))


class Repetition:
    """A wave's autocorrelation. The period is the shortest lag at which it repeats as well as at any."""

    def __init__(self, wave: Floats) -> None:
        products = np.fft.irfft(np.abs(np.fft.rfft(wave, 1024)) ** 2, 2048)[: len(wave)]
        self._lags = np.arange(len(products)) / 2
        self._match = products / (products[0] + TINY) / (1 - self._lags / len(wave))

    def at(self, rates_bpm: Floats) -> Floats:
        return self._best(rates_bpm[None, :])

    def gain_slower(self, rates_bpm: Floats) -> Floats:
        """How much better the wave repeats after several periods than after one."""
        return np.maximum(0, self._best(rates_bpm / MULTIPLES) - self.at(rates_bpm))

    def faster(self, rates_bpm: Floats) -> Floats:
        """How well it already repeats after a half or a third of a period."""
        return np.maximum(0, self._best(rates_bpm * MULTIPLES[:2]))

    def _best(self, rates_bpm: Floats) -> Floats:
        lags = 60 * RATE_HZ / rates_bpm * LEEWAY
        return (np.interp(lags, self._lags, self._match, right=0) * (lags < LONGEST)).max(axis=(0, 1))


def doubled(slope: Floats, rate_bpm: float) -> float:
    """From 0 to 1: whether a slow rate is the overtone of a pulse that filters have weakened.

    The slope must not be evened out, which makes the two humps of a slow pulse alike.
    """
    if rate_bpm > DOUBLED_BPM[1]:
        return 0.0
    whole, half = Repetition(slope).at(np.array([rate_bpm, rate_bpm / 2]))
    # Noise alone lets a wave repeat somewhat better after two periods, so a noisy one needs more proof.
    clean = ramp(half - whole, 0.04, 0.14) * ramp(half, 0.75, 0.85)
    noisy = ramp(whole / max(half, TINY), 0.65, 0.5) * ramp(half, 0.4, 0.5)
    return float(max(float(clean), float(noisy)) * ramp(rate_bpm, *DOUBLED_BPM[::-1]))


@dataclass(frozen=True)
class Count:
    """The upstrokes of a clean wave, counted. This holds for any shape and rhythm, but not in noise."""

    rate_bpm: float = np.nan
    sd_bpm: float = np.nan
    uneven: bool = False  # then a spectrum's peak is not the mean rate
    shortest: float = np.inf  # interval, in samples
    clarity: float = 0.0  # from 0 to 1: how plain it is which upstrokes are beats

    @property
    def clearly_uneven(self) -> bool:
        """In an unclear count, one missed beat makes an even rhythm look uneven."""
        return self.uneven and self.clarity > 0.5


def count_upstrokes(slope: Floats) -> Count:
    at, gap = _upstrokes(slope if (slope**3).sum() > 0 else -slope)
    if gap <= GAP[0] or len(slope) - at[-1] > LONGEST:
        return Count()
    intervals = np.diff(at)
    usual = float(np.median(intervals))
    reach = int(min(0.5 * usual, 0.4 * RATE_HZ))
    shapes = np.interp(at[:, None] + np.arange(-reach, reach + 1), np.arange(len(slope)), slope)
    typical = shapes.mean(axis=0)
    matches = np.sort(2 * shapes @ typical / ((shapes**2).sum(axis=1) + typical @ typical))
    strays = np.abs(np.log(intervals / usual))
    scatter, uneven = strays.mean(), bool(np.median(strays) > UNEVEN or intervals.max() > PAUSE * usual)
    clarity = ramp(gap, *GAP) * ramp(matches[len(at) // 5], *LIKENESS) * ramp(scatter, *SCATTER)
    # The interval that the last 10 s begin in counts by its part.
    start = max(at[0], min(len(slope) - RECENT, at[-2]))
    beats = len(intervals) - np.interp(start, at, np.arange(len(at)))
    rate_bpm = 60 * RATE_HZ * beats / (at[-1] - start)
    sd_bpm = rate_bpm * np.hypot(0.006, scatter / beats)
    enough = min(1.0, len(intervals) / (2 * FEWEST_BEATS - 2))
    return Count(float(rate_bpm), float(sd_bpm), uneven, float(intervals.min()), float(clarity * enough))


def _upstrokes(slope: Floats) -> tuple[Floats, float]:
    """The middles of the upstrokes above the widest gap in their steepness, and that gap as a ratio."""
    excess = slope / (np.median(windows(slope, LONGEST)[::10].max(axis=1)) + TINY) - RIPPLE
    runs = np.flatnonzero(np.diff(excess > 0, prepend=False, append=False)).reshape(-1, 2)
    edges = runs[(runs[:, 0] > 0) & (runs[:, 1] < len(slope))].ravel()
    if len(edges) < 2 * FEWEST_BEATS:
        return np.empty(0), 0.0
    heights = np.maximum.reduceat(excess, edges)[::2] + RIPPLE
    ranked = np.append(np.sort(heights)[::-1], RIPPLE)[FEWEST_BEATS - 1 :]
    cut = np.argmax(ranked[:-1] / ranked[1:])
    masses, moments = (np.add.reduceat(excess**2 * each, edges)[::2] for each in (1, np.arange(len(slope))))
    return (moments / masses)[heights >= ranked[cut]], float(ranked[cut] / ranked[cut + 1])


# A rate that changes by these shares each second. A pulse that races does 4 %.
CHIRPS = np.array([0, *np.linspace(-0.06, -0.02, 5), *np.linspace(0.02, 0.06, 5)])[:, None]
CHIRP_GAIN = 1.45  # a steady pulse in noise seldom gains this much by chance
CHIRP_SHARE = 0.35  # of the power: nor does noise gather this much in one peak


def steadied(wave: Floats) -> Floats | None:
    """The last 10 s, resampled so that a racing or falling rate stays at its mean. None if it is steady."""
    wave = wave[-RECENT:]
    steady_s = (np.arange(len(wave)) - (len(wave) - 1) / 2) / RATE_HZ
    # The inverse of t + chirp * (t² - end²) / 2, which leaves both ends where they are.
    ahead_s = steady_s + CHIRPS * steady_s[-1] ** 2 / 2
    warped = np.interp(2 * ahead_s / (1 + np.sqrt(1 + 2 * CHIRPS * ahead_s)), steady_s, wave)
    power = np.abs(np.fft.rfft(warped * tukey(len(wave), 0.5), 512)[:, 8:66]) ** 2  # 28 to 230 bpm
    shares = (power[:, :-1] + power[:, 1:]).max(axis=1) / (power.sum(axis=1) + TINY)
    best = shares.argmax()
    return warped[best] if shares[best] > max(CHIRP_GAIN * shares[0], CHIRP_SHARE) else None
