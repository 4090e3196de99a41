"""Wiener restoration of motion blur."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from vitalfuse.core.data import Floats

NOISE_TO_SIGNAL = 0.01  # in power: about that of a webcam's picture


def deblurred(pixels: NDArray[Any], smear_px: Floats) -> NDArray[Any]:
    """Undo a straight smear of (x, y) pixels. The mean brightness stays as it is."""
    if np.hypot(*smear_px) < 1:
        return pixels
    rows, columns = pixels.shape[:2]
    blur = np.sinc(np.add.outer(fft.fftfreq(rows) * smear_px[1], fft.rfftfreq(columns) * smear_px[0]))
    wiener = (1 + NOISE_TO_SIGNAL) * blur / (blur**2 + NOISE_TO_SIGNAL)
    spectrum = fft.rfft2(np.atleast_3d(pixels), axes=(0, 1)) * wiener[..., np.newaxis]
    return fft.irfft2(spectrum, (rows, columns), axes=(0, 1)).reshape(pixels.shape)
