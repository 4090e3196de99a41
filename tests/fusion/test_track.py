import numpy as np
import pytest
from filterpy.kalman import update

from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.fusion.likelihood import Merged
from vitalfuse.fusion.track import Track


def test_an_update_is_filterpys():
    track = Track.start(70.0, 9.0, 1.0, HEART_RATE.dynamics)
    track.predict(1.0, HEART_RATE.dynamics)
    state, covariance = update(track.state, track.covariance, 72.0, 2.0, np.array([[1.0, 0.0]]))
    track.update(Merged(72.0, noise=2.0, error=2.0, shares={}))
    assert track.state == pytest.approx(state)
    assert track.covariance == pytest.approx(covariance)
