import numpy as np
import pytest
from scipy import ndimage

from vitalfuse.vision.deblur import deblurred


def test_restores_a_smeared_picture_and_keeps_its_brightness():
    sharp = ndimage.gaussian_filter(np.random.default_rng(0).uniform(0, 255, (64, 64)), 1.5, mode="wrap")
    smeared = ndimage.uniform_filter1d(sharp, 7, axis=1, mode="wrap")
    restored = deblurred(smeared, np.array([7.0, 0.0]))
    assert (restored - sharp).std() < 0.6 * (smeared - sharp).std()
    assert restored.mean() == pytest.approx(smeared.mean())
