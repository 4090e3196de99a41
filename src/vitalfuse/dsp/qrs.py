"""Finding the QRS complexes in some seconds of one ECG lead, of either polarity and in any unit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.dsp.complexes import AROUND_S, TRAILS_S, artificial, satellites
from vitalfuse.dsp.series import bandpass
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import summits

RATE_HZ = 250.0
SHAPE_BAND_HZ = (1.5, 30.0)  # without baseline and mains
QRS_BAND_HZ = (7.0, 22.0)  # above most of the P and T waves, below most muscle noise
QRS_S = 0.09
REFRACTORY_S = 0.2
SLOWEST_S = 2.2  # any stretch this long holds a beat
# A peak this close to one twice as tall is its P or T wave.
P_WAVE_S, T_WAVE_S = 0.3, 0.38
TALL = 0.2  # of the beats' level: a lesser peak is never taken for one
# What a peak can earn by height alone. It is less than splitting a steady interval costs, so a pop loses.
STRANGER_SCORE = 1.2
RHYTHM_COST = 1.3


@dataclass(frozen=True, eq=False)
class Complexes:
    at: Floats  # in samples, to a fraction of one
    likeness: Floats  # each one's correlation with others
    contrast: float  # their height over the noise floor; about 2 for noise alone
    wave: Floats
    artificial: bool = False


def find_complexes(lead: Floats, known: Floats) -> Complexes:
    """Read 2 s or more at `RATE_HZ`. `known` is 0 where a gap was filled in, and 1 elsewhere."""
    wave = bandpass(lead - lead[0], *SHAPE_BAND_HZ, RATE_HZ)
    slope = np.gradient(bandpass(wave, *QRS_BAND_HZ, RATE_HZ))
    envelope = np.sqrt(np.abs(moving_mean(slope**2, _samples(QRS_S)))) * known
    at: NDArray[Any] = summits(envelope, _samples(REFRACTORY_S))
    if len(at) < 3:
        return Complexes(np.empty(0), np.empty(0), 0.0, wave)
    tall = np.flatnonzero(envelope[at] > TALL * _level(at, envelope[at]))
    bends = np.abs(around(np.diff(wave, 2), at[tall], 0.06, 0.06)).max(axis=1)
    at = np.delete(at, tall[satellites(_middles_s(slope, at[tall]), envelope[at[tall]], bends)])
    if len(at) < 3:
        return Complexes(np.empty(0), np.empty(0), 0.0, wave)
    heights, level = envelope[at], _level(at, envelope[at])
    apart_s = (at[:, None] - at) / RATE_HZ
    # Mains hum leaks through any filter a little, and must not pass for a signal.
    hum = 0.005 * np.median(np.abs(np.diff(lead[known > 0])))
    floors = np.fmax(_floors(envelope, known, at), max(hum, 0.02 * level))

    # A beat is nearer to the beats' level than to the noise, on a scale of ratios.
    scores = 2.5 * np.log(heights / (0.9 * np.sqrt(level * floors)))
    dwarfed = (apart_s > -P_WAVE_S) & (apart_s < T_WAVE_S) & (heights > 2 * heights[:, None])
    scores -= 1.5 * dwarfed.any(axis=1)
    likeness = _likeness(wave, at, scores > 0)
    scores = np.minimum(scores, STRANGER_SCORE + 15 * np.clip(likeness - 0.8, 0, None))
    chosen = _best_rhythm(at / RATE_HZ, scores)
    contrast = float(np.median(heights[chosen] / floors[chosen]))
    inner = at[chosen][1:-1]
    machine = artificial(_middles_s(slope, inner), around(lead, inner, AROUND_S, TRAILS_S), RATE_HZ)
    return Complexes(_tops(wave, at[chosen]), likeness[chosen], contrast, wave, machine)


def _middles_s(slope: Floats, at: Floats) -> Floats:
    """The centre of each peak's energy. The envelope's top is flat, so its highest point wanders."""
    energy = around(slope, at, 0.1, 0.1) ** 2 + np.finfo(float).tiny
    return at / RATE_HZ + energy @ np.linspace(-0.1, 0.1, energy.shape[1]) / energy.sum(axis=1)


def _level(at: Floats, heights: Floats) -> float:
    """The height of the usual beat."""
    return float(
        np.median((heights * (np.abs(at[:, None] - at) < (SLOWEST_S / 2 + 0.2) * RATE_HZ)).max(axis=1))
    )


def _samples(span_s: float) -> int:
    return round(span_s * RATE_HZ)


def around(values: Floats, at: Floats, before_s: float, after_s: float, step: int = 1) -> Floats:
    """A row of `values` around each position."""
    offsets = np.arange(-_samples(before_s), _samples(after_s) + 1, step)
    if at.dtype.kind == "i":
        return values.take(at.astype(int)[:, None] + offsets, mode="clip")
    return np.interp(at[:, None] + offsets, np.arange(len(values)), values)


def _floors(envelope: Floats, known: Floats, at: Floats) -> Floats:
    """The noise near each peak: a low quantile, since at 200 bpm beats fill half the time."""
    nearby = np.sort(around(np.where(known > 0, envelope, np.nan), at, 0.7, 0.7, step=5), axis=1)
    return nearby[np.arange(len(at)), (0.3 * np.isfinite(nearby).sum(axis=1)).astype(int)].clip(
        0, envelope.max()
    )


def _likeness(wave: Floats, at: Floats, tall: NDArray[np.bool_]) -> Floats:
    """Beats repeat their shape, ectopic ones too, and artefacts do not: the second-best match of each."""
    reach = np.abs(around(wave, at, 0.06, 0.06))
    shapes = around(wave, at + reach.argmax(axis=1) - reach.shape[1] // 2, 0.14, 0.14, step=2)
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    products = shapes @ shapes.T
    energy = products.diagonal()
    matches = 2 * products / (energy + energy[:, None] + np.finfo(float).tiny) * tall
    np.fill_diagonal(matches, 0)
    return np.sort(matches, axis=1)[:, -2]


def _best_rhythm(time_s: Floats, scores: Floats) -> list[int]:
    """The peaks with the highest total score, less a cost for each interval that is out of step."""
    likely = np.flatnonzero(scores > -2)
    clear_s = np.diff(time_s[scores > STRANGER_SCORE / 2])
    if len(clear_s) < 2:
        return [int(scores.argmax())]
    usual_s = np.median(clear_s)
    unsteadiness = np.median(np.abs(np.log(clear_s / usual_s)))
    time_s, scores = time_s[likely], scores[likely]
    steps = np.abs(time_s[:, None] - time_s).clip(REFRACTORY_S) / usual_s
    costs = RHYTHM_COST / (1 + 5 * unsteadiness) * np.abs(np.log(steps)).clip(0, 1.2)
    totals, previous = scores.copy(), np.full(len(scores), -1)
    for k in range(1, len(scores)):
        reach = totals[:k] - costs[k, :k]
        best = reach.argmax()
        if reach[best] > 0:
            totals[k] += reach[best]
            previous[k] = best
    path = [int(totals.argmax())]
    while previous[path[-1]] >= 0:
        path.append(previous[path[-1]])
    return likely[path[::-1]].tolist()


def _tops(wave: Floats, at: Floats) -> Floats:
    """Each complex's extreme on the lead's usual side, so that an R and S of one size cause no jitter."""
    nearby = around(wave, at, 0.08, 0.08)
    # The bias keeps a balanced lead on one side from window to window.
    side = 1 if np.median(nearby.max(axis=1) + 0.7 * nearby.min(axis=1)) > 0 else -1
    nearby *= side
    nearby[-nearby.min(axis=1) > 2.5 * nearby.max(axis=1)] *= -1
    top = nearby[:, 1:-1].argmax(axis=1) + 1
    left, middle, right = (nearby[np.arange(len(at)), top + shift] for shift in (-1, 0, 1))
    bend = 2 * middle - left - right
    fraction = np.divide(right - left, 2 * bend, out=np.zeros(len(at)), where=bend > 0).clip(-0.5, 0.5)
    return at + top - nearby.shape[1] // 2 + fraction
