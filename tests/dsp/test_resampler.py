import numpy as np
import pytest

from vitalfuse.dsp.resampler import Tape


def taped(time_s, values, ends_s, keep_s=20):
    tape = Tape(200, keep_s, columns=1)
    for end_s in ends_s:
        window = (time_s > end_s - 3) & (time_s < end_s)
        tape.extend(time_s[window], values[window, None])
    return tape


@pytest.mark.parametrize("rate_hz", [100, 333, 2000])
def test_keeps_a_wave_and_its_timing_from_uneven_samples(rate_hz):
    time_s = np.random.default_rng(0).uniform(0.8, 1.2, 11 * rate_hz).cumsum() / rate_hz
    tape = taped(time_s, np.sin(20 * time_s), range(1, 11), keep_s=5)
    assert len(tape.values) == 1000
    assert tape.values[:, 0] == pytest.approx(np.sin(20 * tape.time_s), abs=0.01)


def test_a_gap_stays_a_gap():
    time_s = np.concatenate([np.arange(0, 2, 0.001), np.arange(8, 10, 0.001)])
    tape = taped(time_s, np.ones(len(time_s)), [1, 2, 9, 10])
    missing_s = tape.time_s[np.isnan(tape.values[:, 0])]
    assert (missing_s[0], missing_s[-1], len(missing_s) / 200) == pytest.approx((2, 8, 6), abs=0.02)
    assert np.nanmax(np.abs(tape.values - 1)) == 0


def test_a_long_absence_starts_afresh():
    time_s = np.concatenate([np.arange(0, 1, 0.001), 1e6 + np.arange(0, 1, 0.001)])
    assert len(taped(time_s, np.ones(len(time_s)), [1, 1e6 + 1]).values) <= 200
