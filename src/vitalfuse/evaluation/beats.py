"""One source's beats against the reference's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from vitalfuse.core.data import Floats
from vitalfuse.evaluation.columns import Mask
from vitalfuse.evaluation.pooling import ratio

CLOSE_S = 0.1
SAME_BEAT_S = 0.25  # under the shortest interval, so that a beat cannot be taken for its neighbour
INTERVALS_S = (0.25, 2.0)  # anything longer is a gap
REPORT_DELAY_S = 2.0  # the last beats of a run had no time to be reported

MAX_OFFSET_S = 30.0
TRANSIT_S = 0.6  # a pulse reaches any part of the body within this, so a smaller lag is no clock error
STEP_S = 0.005
JITTER_S = 0.04
MIN_BEATS = 20
# A steady pulse fits itself at every multiple of its interval. A lag counts only if it fits
# better than every other by this many standard errors of the difference.
CLEAR = 2.5


@dataclass(frozen=True)
class BeatScore:
    """Counts and sums over the time in which the reference is `ok`."""

    true_beats: int = 0
    beats: int = 0
    close_beats: int = 0
    true_intervals: int = 0
    paired_intervals: int = 0
    close_intervals: int = 0
    interval_error_ms: float = 0.0
    offsets: int = 0  # recordings in which the clock offset was clear
    offset_s: float = 0.0

    def figures(self) -> dict[str, float | None]:
        return {
            "beats_within_100ms": ratio(self.close_beats, self.true_beats),
            "false_beats": ratio(self.beats - self.close_beats, self.beats),
            "intervals_within_100ms": ratio(self.close_intervals, self.true_intervals),
            "interval_mae_ms": ratio(self.interval_error_ms, self.paired_intervals),
            "clock_offset_s": ratio(self.offset_s, self.offsets),
        }


def score_beats(beats_s: Floats, true_s: Floats, trusted: Mask) -> BeatScore:
    """Match beats after a constant lag. `trusted` says for each second whether the reference holds."""

    def counted(time_s: Floats) -> Mask:
        row = np.clip(np.ceil(time_s).astype(int) - 1, 0, len(trusted) - 1)
        return trusted[row] & (time_s > 0) & (time_s <= len(trusted) - REPORT_DELAY_S)

    judged = counted(true_s)
    whole = judged[:-1] & judged[1:] & _plausible(np.diff(true_s))
    if len(beats_s) < 2 or not judged.any():
        return BeatScore(true_beats=int(judged.sum()), true_intervals=int(whole.sum()))
    lag_s, clear = lag(beats_s, true_s)
    beats_s = beats_s - lag_s
    nearest = _nearest(beats_s, true_s)
    miss_s = beats_s[nearest] - true_s
    close = np.unique(nearest[judged & (np.abs(miss_s) <= CLOSE_S)])
    same = np.abs(miss_s) <= SAME_BEAT_S
    error_s = np.abs(np.diff(miss_s))[whole & same[:-1] & same[1:] & (np.diff(nearest) == 1)]
    return BeatScore(
        true_beats=int(judged.sum()),
        beats=len(np.union1d(close, np.flatnonzero(counted(beats_s)))),
        close_beats=len(close),
        true_intervals=int(whole.sum()),
        paired_intervals=len(error_s),
        close_intervals=int((error_s <= CLOSE_S).sum()),
        interval_error_ms=1000 * float(error_s.sum()),
        offsets=int(clear),
        offset_s=lag_s if clear else 0.0,
    )


def lag(beats_s: Floats, true_s: Floats) -> tuple[float, bool]:
    """How much later the beats come, and whether the rhythm shows that clearly.

    Where it does not, the clocks are taken to agree, and the lag is the best within a pulse's transit.
    """
    first, last = np.searchsorted(beats_s, (true_s - MAX_OFFSET_S, true_s + MAX_OFFSET_S))
    gaps_s = np.concatenate([beats_s[a:b] - at_s for a, b, at_s in zip(first, last, true_s, strict=True)])
    lags_s = np.arange(-MAX_OFFSET_S, MAX_OFFSET_S + STEP_S / 2, STEP_S)
    counts = np.bincount(np.round((gaps_s + MAX_OFFSET_S) / STEP_S).astype(int), minlength=len(lags_s))
    fit = ndimage.gaussian_filter1d(counts.astype(float), JITTER_S / STEP_S)
    peaks = signal.find_peaks(fit, fit.max() / 2, distance=2 * SAME_BEAT_S / STEP_S)[0]
    misfits_s = [_misfit_s(beats_s, true_s + lags_s[peak]) for peak in peaks]
    for peak, own_s in zip(peaks, misfits_s, strict=True):
        others = (other_s for other_s in misfits_s if other_s is not own_s)
        if np.isfinite(own_s).sum() >= MIN_BEATS and all(_clearly_less(own_s, other_s) for other_s in others):
            return float(lags_s[peak]), True
    return float(lags_s[np.where(np.abs(lags_s) <= TRANSIT_S, fit, -1).argmax()]), False


def _misfit_s(beats_s: Floats, time_s: Floats) -> Floats:
    """How far each time is from its beat, allowing for a clock that runs fast. NaN where it has none."""
    miss_s = beats_s[_nearest(beats_s, time_s)] - time_s
    near = np.abs(miss_s) <= SAME_BEAT_S
    if near.sum() < 3:
        return np.full(len(time_s), np.nan)
    drift_s = np.polynomial.Polynomial.fit(time_s[near], miss_s[near], 1)(time_s)
    return np.where(near, np.minimum(np.abs(miss_s - drift_s), CLOSE_S), np.nan)


def _clearly_less(own_s: Floats, other_s: Floats) -> bool:
    lead_s = (other_s - own_s)[np.isfinite(other_s - own_s)]
    if len(lead_s) < MIN_BEATS:
        return bool(np.isfinite(other_s).sum() < MIN_BEATS)
    return bool(lead_s.mean() > CLEAR * max(lead_s.std(), STEP_S) / np.sqrt(len(lead_s)))


def interval_pairs_ms(beats_s: Floats) -> tuple[Floats, Floats]:
    """Each interval and the next one, leaving out gaps."""
    intervals_s = np.diff(beats_s)
    real = _plausible(intervals_s)
    both = real[:-1] & real[1:]
    return 1000 * intervals_s[:-1][both], 1000 * intervals_s[1:][both]


def _plausible(intervals_s: Floats) -> Mask:
    return (intervals_s >= INTERVALS_S[0]) & (intervals_s <= INTERVALS_S[1])


def _nearest(beats_s: Floats, time_s: Floats) -> NDArray[np.intp]:
    return np.searchsorted((beats_s[:-1] + beats_s[1:]) / 2, time_s)
