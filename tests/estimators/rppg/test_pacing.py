import numpy as np
import pytest

from tests.estimators.rppg.test_rppg import TIME_S, noise
from vitalfuse.core.data import Samples
from vitalfuse.estimators.rppg.pacing import usable


@pytest.mark.parametrize("times", [1, 2, 3])
def test_repeats_are_dropped_although_the_codec_refines_them(times):
    held = noise(1.0, 3)[np.arange(len(TIME_S)) // times]
    kept = usable(Samples("rgb", TIME_S, 100 + held + noise(0.2, 3, seed=1)))
    assert np.median(np.diff(kept.time_s)) == pytest.approx(times / 30)
