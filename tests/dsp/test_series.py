import numpy as np
import pytest
from scipy import signal

from vitalfuse.dsp.series import bandpass, downsample, even_grid, present, smoothness_priors
from vitalfuse.dsp.spectrum import peaks, power_spectrum

TIME_S = np.arange(600) / 30


def test_bandpass_keeps_the_band_in_phase_and_drops_the_rest():
    wanted = np.sin(2 * np.pi * 1.5 * TIME_S)
    filtered = bandpass(wanted + 50 + np.sin(2 * np.pi * 12 * TIME_S), 0.5, 4, 30)
    assert np.abs(filtered - wanted)[60:-60].max() < 0.03


def test_smoothness_priors_equal_the_dense_formula():
    values = np.random.default_rng(0).normal(size=80).cumsum()
    second = np.diff(np.eye(80), 2, axis=0)
    trend = np.linalg.solve(np.eye(80) + 50**2 * second.T @ second, values)
    assert smoothness_priors(values, 50) == pytest.approx(values - trend)


def test_mains_hum_does_not_alias_into_the_pulse_band():
    time_s = np.arange(5000) / 500
    assert np.abs(downsample(time_s, np.sin(2 * np.pi * 59 * time_s), even_grid(1, 9, 30))).max() < 0.02


def test_a_gap_is_not_present():
    time_s = np.array([0, 0.1, 0.2, 2.0, 2.1])
    assert present(time_s, np.array([1, 1, 1, np.nan, 1]), np.array([0.15, 1.0, 2.1])).tolist() == [1, 0, 1]


def test_a_peak_is_found_between_the_bins():
    rates, _ = peaks(*power_spectrum(np.sin(2 * np.pi * 73.3 / 60 * TIME_S[:210]), 30, 40, 200, step=4))
    assert rates[0] == pytest.approx(73.3, abs=0.1)


@pytest.mark.parametrize(
    ("band", "kind"), [((0.7, 3), "bandpass"), ((None, 3), "lowpass"), ((0.7, None), "highpass")]
)
def test_the_filter_is_scipys_butterworth_run_both_ways(band, kind):
    noise = np.random.default_rng(0).standard_normal((900, 2))
    edges = [edge for edge in band if edge]
    sections = signal.butter(2, edges if len(edges) > 1 else edges[0], kind, fs=30, output="sos")
    expected = signal.sosfiltfilt(sections, noise, axis=0, padtype="even", padlen=899)
    assert bandpass(noise, *band, 30) == pytest.approx(expected, abs=1e-6)
