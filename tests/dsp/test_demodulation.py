import numpy as np
import pytest

from vitalfuse.dsp.demodulation import fit_arc, travel


@pytest.mark.parametrize(("swing", "gain", "skew"), [(0.4, 1, 0), (2.5, 0.7, 0.3), (9, 1.4, -0.3)])
def test_recovers_the_phase_despite_an_offset_and_unequal_channels(swing, gain, skew):
    phase = swing * np.sin(np.arange(1200) / 25)
    iq = np.column_stack([np.cos(phase), gain * np.sin(phase + skew)]) + np.array([7, -3])
    iq += np.random.default_rng(0).normal(0, 0.005, iq.shape)
    assert np.std(travel(iq, fit_arc(iq)) - phase) < 0.03


def test_noise_and_a_flat_line_are_no_arc():
    assert not fit_arc(np.random.default_rng(0).normal(size=(600, 2))).fitted
    assert not fit_arc(np.ones((600, 2))).fitted
