"""What a face says about a rate: a pulse lasts, is in every patch, and is not on the wall.

Merging the views favours chance peaks, so the reader alone would be too sure.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Estimate, Findings
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import tukey
from vitalfuse.estimators.pulse.candidates import SAME, USUAL_BPM
from vitalfuse.estimators.pulse.grid import RATE_HZ, TINY
from vitalfuse.estimators.pulse.periodicity import ramp
from vitalfuse.estimators.ranges import OVERTONE
from vitalfuse.estimators.rppg.derivatives import Slopes

THIN = 3  # the slopes are smooth, so every third sample holds them
SIZE = 384  # of a spectrum: a little more than the longest window
RATES_BPM = np.fft.rfftfreq(SIZE, THIN / (60 * RATE_HZ))
BAND = (USUAL_BPM[0] < RATES_BPM) & (USUAL_BPM[1] > RATES_BPM)
FULL = 30 * RATE_HZ
PEAK_BPM, AROUND_BPM = 4.2, 20.0
# RMS, for each step of the grid. In colour that is a pulse of 0.06 %, which a codec can fake.
FAINT_SLOPE, FAINT_INFRARED_SLOPE = 1e-4, 0.5e-4
MOST_LIFT = 2.6  # of the log-odds
USUAL_AGREEMENT = 0.7
GLARE = 10.0  # rhythmic light this many times a peak may have made it, through clipping or the codec

# The log-odds of a candidate against "none of them" is linear in its features.
# The weights come from a logistic regression on re-encoded faces, photographs and simulated drives, and are
# rounded towards caution where three faces cannot settle them. benchmarks/faces.py scores the result.
WEIGHTS = {
    "constant": 4.3,
    "reader": 0.55,
    "best view": 1.4,
    "patches agree": 1.6,
    "slow and broad": -3.8,
    "faint": 1.4,
    "on the wall": -0.8,
    "under the light": -3.5,
    "in the motion": -0.9,
    "short record": -0.9,
}


def reweighed(findings: Findings, wave: Floats, views: Floats, slopes: Slopes, *, lit: bool) -> Findings:
    """`findings` are the reader's of `wave`. `lit`: the light has a rhythm."""
    (estimate,) = findings.estimates
    whole_face = bool(slopes.shift.size)
    if (
        not estimate.candidates
        or estimate.reason == OVERTONE
        or not (whole_face or slopes.patches.shape[1] == 3)
    ):
        return findings
    table = features(estimate, wave, views, slopes, lit=lit)
    # Only patches and pose are news to the reader, and they cannot tell a rate from its overtone.
    most = table[:, list(WEIGHTS).index("reader")] + MOST_LIFT * whole_face
    hidden = [any(low <= each.value <= high for low, high in estimate.blind) for each in estimate.candidates]
    most[hidden] = np.minimum(most[hidden], 0)  # what is left of a cancelled rhythm is still that rhythm
    odds = np.exp(np.minimum(table @ np.array(list(WEIGHTS.values())), most))
    chances = odds / (1 + odds.sum())
    multiples = np.array([each.value for each in estimate.candidates]) / estimate.candidates[0].value
    overtones = np.abs(multiples / multiples.round().clip(2) - 1) < SAME
    chances[overtones] = chances[overtones].clip(max=1 - estimate.quality / 2)
    candidates = tuple(
        replace(estimate.candidates[k], weight=float(chances[k])) for k in np.argsort(-chances)
    )
    doubt = min(1.0, float(chances[0]) / max(estimate.quality, TINY)) ** 0.5
    beats = tuple(replace(beat, quality=beat.quality * doubt) for beat in findings.beats)
    estimate = replace(estimate, candidates=candidates, quality=candidates[0].weight)
    return replace(findings, estimates=(estimate,), beats=beats)


def features(estimate: Estimate, wave: Floats, views: Floats, slopes: Slopes, *, lit: bool) -> Floats:
    """A row for each candidate, a column for each of `WEIGHTS`."""
    rates, chances = np.array([(each.value, each.weight) for each in estimate.candidates]).T
    chances *= (estimate.quality + TINY) / chances[0]
    peak, around = (
        np.exp(-0.5 * ((RATES_BPM[BAND] - rates[:, None]) / w) ** 4) for w in (PEAK_BPM, AROUND_BPM)
    )
    parts = [views, -slopes.bright, slopes.light, np.hstack([slopes.shift, slopes.size])]
    spectra = _spectra(np.hstack(parts) * _calm(slopes)[:, np.newaxis])
    pulse = _spectra(np.gradient(wave)[:, np.newaxis])
    own = peak @ np.abs(pulse) ** 2 + TINY

    def split(values: Floats) -> list[Floats]:
        return np.hsplit(values, np.cumsum([part.shape[1] for part in parts[:-1]]))

    # At each candidate: each column's power, and its amplitude in step with the wave.
    power = np.abs(spectra) ** 2
    view_power, patch_power, light_power, motion_power = split(peak @ power + TINY)
    seen, patches, light, motion = split(peak @ (spectra * pulse.conj()) / np.sqrt(own))
    skin = np.abs(seen[:, 0]) + TINY
    slope = skin / np.sqrt(SIZE * len(wave) / THIN / 2)
    light_line = ramp(light_power / (around @ split(power)[2] + TINY), 0.3, 0.7)
    share = (view_power / (split(power)[0].sum(axis=0) + TINY)).max(axis=1)
    coloured = slopes.patches.shape[1] == 3
    agreement = (patches.real / np.sqrt(patch_power)) @ slopes.perfusion - USUAL_AGREEMENT
    values = {
        "constant": 1.0,
        "reader": np.log(chances / max(1 - chances.sum(), 1e-3)).clip(-6, 6),
        "best view": np.log((share + 0.02) / (1.02 - np.minimum(share, 1))),
        "patches agree": agreement if coloured and slopes.shift.size else 0.0,  # infrared ones show distance
        "slow and broad": np.maximum(0, 55 - rates)
        / 10
        * (1 - own / (around @ np.abs(pulse) ** 2 + TINY))[:, 0],
        "faint": np.log(slope / (FAINT_SLOPE if coloured else FAINT_INFRARED_SLOPE)).clip(-2, 0),
        "on the wall": (np.minimum(1, np.abs(light) / skin[:, None]) * light_line).max(axis=1, initial=0),
        "under the light": np.log10(slopes.light.std(axis=0).max() / GLARE / slope).clip(0, 1)
        if lit
        else 0.0,
        "in the motion": (np.abs(motion) ** 2 / motion_power).max(axis=1, initial=0) ** 4,
        "short record": np.log(FULL / len(wave)),
    }
    return np.column_stack(np.broadcast_arrays(*(values[name] for name in WEIGHTS)))


def _calm(slopes: Slopes) -> Floats:
    """Weights that keep a burst of motion from filling the spectrum."""
    power = np.abs(moving_mean(moving_mean((slopes.bright @ slopes.perfusion) ** 2, 21), 31)) + TINY
    return np.minimum(1, np.median(power) / power) ** 0.75 * slopes.seen


def _spectra(values: Floats) -> NDArray[Any]:
    thinned = values[::-THIN]
    return np.fft.rfft(thinned * tukey(len(thinned), 0.4)[:, np.newaxis], SIZE, axis=0)[BAND]
