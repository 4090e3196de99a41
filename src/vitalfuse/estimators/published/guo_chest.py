"""Respiration rate from chest depth: Guo et al. 2021."""

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.ica import fast_ica
from vitalfuse.dsp.series import bandpass
from vitalfuse.dsp.spectrum import peaks, power_spectrum
from vitalfuse.estimators.respiration.rates import RATE_HZ

BAND = (5.0, 30.0)  # per minute


def guo2021(chest_mm: Floats) -> float | None:
    """A band-pass and the spectral peak. Departure: over 30 s, not 60."""
    filtered = bandpass(chest_mm, BAND[0] / 60, BAND[1] / 60, RATE_HZ)
    at, _ = peaks(*power_spectrum(filtered, RATE_HZ, *BAND, step=0.3, taper=np.ones(len(filtered))))
    return float(at[0]) if len(at) else None


def separated(chest_mm: Floats, neck_mm: Floats) -> Floats:
    """The paper's option: the independent component of chest and neck that holds the breathing.

    Departure: the paper picks the component by eye; here it is the one least like the neck.
    It comes back at the size that it has in the chest.
    """
    sources = fast_ica(np.column_stack([chest_mm, neck_mm]))
    if sources.shape[1] < 2:
        return chest_mm
    source = sources[:, np.abs(neck_mm @ sources).argmin()]
    return source * (chest_mm @ source) / len(source)
