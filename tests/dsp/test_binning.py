import numpy as np

from vitalfuse.dsp.binning import bin_means


def test_averages_known_samples_and_leaves_out_empty_bins():
    time_s, means = bin_means(np.array([-0.25, 0.25, 1.0, 2.25]), np.array([1, 3, np.nan, 7]), np.arange(4.0))
    assert (time_s.tolist(), means.tolist()) == ([0, 2.25], [2, 7])
