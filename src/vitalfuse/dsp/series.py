"""Even sampling and linear filters. Time runs along the first axis."""

from functools import lru_cache

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.dsp.sliding import moving_mean


def resample(time_s: Floats, values: Floats, grid_s: Floats) -> Floats:
    """Interpolate onto `grid_s`, across NaN too. A column with no value at all gives zeros."""
    if values.ndim > 1 and len(time_s) > 1 and np.isfinite(values).all():
        at = np.interp(grid_s, time_s, np.arange(len(time_s)))
        before = np.minimum(at.astype(int), len(time_s) - 2)
        return values[before] + (at - before)[:, np.newaxis] * (values[before + 1] - values[before])
    if values.ndim > 1:
        return np.column_stack([resample(time_s, column, grid_s) for column in values.T])
    known = np.isfinite(values)
    return np.interp(grid_s, time_s[known], values[known]) if known.any() else np.zeros(len(grid_s))


def downsample(time_s: Floats, values: Floats, grid_s: Floats) -> Floats:
    """Like `resample`, but much faster input is averaged first, so that hum and noise do not alias."""
    if len(grid_s) < 2 or len(time_s) < 2:
        return resample(time_s, values, grid_s)
    width = int((grid_s[1] - grid_s[0]) / median(np.diff(time_s))) | 1  # odd, so that it delays nothing
    if width == 1:
        return resample(time_s, values, grid_s)
    filled = values if np.isfinite(values).all() else resample(time_s, values, time_s)
    return resample(time_s, moving_mean(moving_mean(filled, width), width), grid_s)


def present(time_s: Floats, values: Floats, grid_s: Floats, gap_s: float = 0.25) -> Floats:
    """1 where `grid_s` has a real sample of `values` within `gap_s`, and 0 inside gaps."""
    known_s = np.concatenate([[-np.inf], time_s[np.isfinite(values)], [np.inf]])
    after = np.searchsorted(known_s, grid_s)
    return (np.minimum(known_s[after] - grid_s, grid_s - known_s[after - 1]) <= gap_s).astype(float)


def even_grid(start_s: float, end_s: float, rate_hz: float) -> Floats:
    """The multiples of 1 / `rate_hz` in a span, so that successive windows share their points."""
    return np.arange(np.ceil(start_s * rate_hz - 1e-6), np.floor(end_s * rate_hz + 1e-6) + 1) / rate_hz


def bandpass(
    values: Floats, low_hz: float | None, high_hz: float | None, rate_hz: float, order: int = 2
) -> Floats:
    """A Butterworth filter run forwards and backwards, so that it shifts nothing. An edge of None is open.

    It is applied to the spectrum of the mirrored signal: importing scipy.signal takes longer than most runs.
    """
    if len(values) < 2:
        return values * (low_hz is None)
    mirrored = np.concatenate([values, values[-2:0:-1]])
    gain = _gain(len(mirrored), low_hz, high_hz, rate_hz, order)
    return np.fft.irfft((np.fft.rfft(mirrored, axis=0).T * gain).T, len(mirrored), axis=0)[: len(values)]


@lru_cache(maxsize=128)
def _gain(length: int, low_hz: float | None, high_hz: float | None, rate_hz: float, order: int) -> Floats:
    """The squared magnitude of a digital Butterworth filter, whose bilinear transform warps the axis."""
    at = np.tan(np.pi * np.fft.rfftfreq(length).clip(1e-9, 0.5 - 1e-9))
    low = np.tan(np.pi * (low_hz or 0) / rate_hz)
    if high_hz is None or high_hz >= rate_hz / 2:
        return 1 / (1 + (low / at) ** (2 * order))
    high = np.tan(np.pi * high_hz / rate_hz)
    return 1 / (1 + ((at**2 - low * high) / (at * (high - low))) ** (2 * order))


def median(values: Floats) -> float:
    """The upper median. NumPy's own takes five times as long on a window's few hundred values."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def smoothness_priors(values: Floats, strength: float) -> Floats:
    """Remove the trend of Tarvainen et al. (2002), whose λ is `strength`, by a banded solve."""
    from scipy import linalg  # slow to import, and only published methods need it

    rows = np.ones(len(values) - 2)
    bands = np.zeros((3, len(values)))
    bands[0] = np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = np.convolve(rows, [-2, -2])
    bands[2, :-2] = rows
    bands *= strength**2
    bands[0] += 1
    return values - linalg.solveh_banded(bands, values, lower=True)
