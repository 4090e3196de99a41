import numpy as np
import pytest
from scipy import ndimage, special

from vitalfuse.dsp.logistic import expit, softmax
from vitalfuse.dsp.sliding import gaussian, moving_mean, windows

VALUES = np.random.default_rng(0).normal(size=(40, 3))


@pytest.mark.parametrize("width", [1, 4, 7, 61])
def test_means_and_maxima_equal_scipys(width):
    assert moving_mean(VALUES, width) == pytest.approx(ndimage.uniform_filter1d(VALUES, width, axis=0))
    assert windows(VALUES, width).max(axis=-1) == pytest.approx(
        ndimage.maximum_filter1d(VALUES, width, axis=0)
    )


def test_a_bell_and_its_slope_equal_scipys():
    assert gaussian(VALUES, 1.8) == pytest.approx(ndimage.gaussian_filter1d(VALUES, 1.8, axis=0))
    slope = ndimage.gaussian_filter1d(VALUES, 1.8, axis=0, order=1, mode="nearest")
    assert gaussian(VALUES, 1.8, slope=True) == pytest.approx(slope)


def test_chances_equal_scipys_even_at_huge_odds():
    assert expit(1000 * VALUES) == pytest.approx(special.expit(1000 * VALUES))
    assert softmax(1000 * VALUES) == pytest.approx(special.softmax(1000 * VALUES, axis=1))
