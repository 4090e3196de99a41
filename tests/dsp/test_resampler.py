import numpy as np
import pytest

from vitalfuse.dsp.resampler import Resampler


def taped(time_s, values, ends_s, keep_s=20):
    resampler = Resampler(200, keep_s, columns=1)
    for end_s in ends_s:
        window = (time_s > end_s - 3) & (time_s < end_s)
        resampler.extend(time_s[window], values[window, None])
    return resampler


@pytest.mark.parametrize("rate_hz", [100, 333, 2000])
def test_keeps_a_wave_and_its_timing_from_uneven_samples(rate_hz):
    time_s = np.random.default_rng(0).uniform(0.8, 1.2, 11 * rate_hz).cumsum() / rate_hz
    resampler = taped(time_s, np.sin(20 * time_s), range(1, 11), keep_s=5)
    assert len(resampler.values) == 1000
    assert resampler.values[:, 0] == pytest.approx(np.sin(20 * resampler.time_s), abs=0.01)


def test_a_gap_stays_a_gap():
    time_s = np.concatenate([np.arange(0, 2, 0.001), np.arange(8, 10, 0.001)])
    resampler = taped(time_s, np.ones(len(time_s)), [1, 2, 9, 10])
    missing_s = resampler.time_s[np.isnan(resampler.values[:, 0])]
    assert (missing_s[0], missing_s[-1], len(missing_s) / 200) == pytest.approx((2, 8, 6), abs=0.02)
    assert np.nanmax(np.abs(resampler.values - 1)) == 0


def test_a_long_absence_starts_afresh():
    time_s = np.concatenate([np.arange(0, 1, 0.001), 1e6 + np.arange(0, 1, 0.001)])
    assert len(taped(time_s, np.ones(len(time_s)), [1, 1e6 + 1]).values) <= 200
