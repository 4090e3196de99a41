"""Several views of one face as one wave. Each fails at its own times, so none is trusted alone."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.regression import regress_out
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.dsp.spectrum import power_spectrum, tukey
from vitalfuse.estimators.pulse.candidates import PEAK_BPM, RATE_HZ, RECENT, TINY
from vitalfuse.estimators.rppg.derivatives import Slopes

LOCAL = round(1.5 * RATE_HZ) | 1  # samples over which noise is measured: about a glance
BURST = round(0.6 * RATE_HZ)
# The most that each kind of reference is believed to change the wave by, for a change of its own by 1.
# Shifts are held low because the heart itself nods the head: they must not cancel the pulse.
SHIFT_GAIN, SHAPE_GAIN, LIGHT_GAIN = 0.5, 4.0, 1.5
BAND_BPM = (36.0, 220.0)
CHOOSINESS = 2.0


def local_mean(values: Floats) -> Floats:
    return moving_mean(moving_mean(values, LOCAL), LOCAL)


def by_precision(patches: Floats, perfusion: Floats, power: float = 1.0) -> Floats:
    """The mean of the patches, in which one that is restless at the moment counts for less."""
    weights = perfusion / (np.abs(local_mean(patches**2)) + TINY) ** power
    return (weights * patches).sum(axis=1) / weights.sum(axis=1)


def least_variance(channels: Floats, signature: Floats, loading: float) -> Floats:
    """The mix of the moment that passes `signature` whole and least else (Capon's beamformer).

    `loading` is noise added to each channel, as a share of the usual power, in case the signature is off.
    """
    covariance = local_mean(channels[:, :, np.newaxis] * channels[:, np.newaxis])
    covariance += np.eye(len(signature)) * (loading * np.median(np.einsum("tii->t", covariance)) + TINY)
    mix = np.linalg.solve(covariance[::5], signature).repeat(5, axis=0)[: len(channels)]
    mix = moving_mean(mix / (mix @ signature)[:, np.newaxis], 5)
    return (mix * channels).sum(axis=1)


def without_motion(guess: Floats, slopes: Slopes, *own: Floats, muted: bool = True) -> Floats:
    """Take out what the head's motion explains, and `own` references. If `muted`, bursts come out quieter."""
    references = [
        SHIFT_GAIN * slopes.shift,
        SHAPE_GAIN * np.hstack([slopes.size, slopes.shape]),
        LIGHT_GAIN * np.hstack([slopes.sides, *own]),
    ]
    left, trust = regress_out(guess, np.hstack(references), slopes.seen, BURST)
    return left * trust if muted else left


def merged(views: Floats, seen: Floats) -> Floats:
    """The views, a column each, at even loudness, weighted by how much of each lies in one spectral peak."""
    power = np.abs(moving_mean(moving_mean(views**2, 21), 31))
    usual = np.median(power[seen > 0], axis=0) + TINY
    even = (
        views / np.sqrt(np.maximum(power, usual) * np.maximum(power / usual, 1) ** 0.5) * seen[:, np.newaxis]
    )
    odds = np.prod([_peak_odds(even[-length:]) for length in (RECENT, 2 * RECENT)], axis=0)
    weights = odds.max(axis=0) ** (CHOOSINESS / 2)
    return even @ (weights / weights.sum())


def _peak_odds(waves: Floats) -> Floats:
    rates, power = power_spectrum(waves, RATE_HZ, *BAND_BPM, step=2.0, taper=tukey(len(waves), 0.5))
    width = round(2 * PEAK_BPM / (rates[1] - rates[0]))
    share = width * moving_mean(power / (power.sum(axis=0) + TINY), width)
    return (share + 0.01) / (1.05 - np.minimum(share, 1))
