import numpy as np
import pytest

from tests.support import measure
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError

TIME_S = np.arange(0, 15, 1 / 30)
PULSE = 0.01 * np.sin(2 * np.pi * 1.2 * TIME_S)


def read(strengths=(0.5, 1.5, 1.0), noise=0.01, **options):
    colours = [180, 120, 90] * (1 + np.outer(PULSE, strengths))
    colours += np.random.default_rng(0).normal(0, noise, colours.shape)
    return measure(Samples("rgb", TIME_S, colours), "spo2", **options)[-1].readings["it"]["spo2"]


def test_gives_no_value_without_a_calibration():
    assert (read().value, read().reason) == (None, "not calibrated")


def test_follows_the_calibrated_line_with_its_error():
    reading = read(a=110, b=30, residual_sd=1.2)
    assert (reading.value, reading.sd, reading.status) == (pytest.approx(95, abs=0.1), 1.2, "ok")


@pytest.mark.parametrize("stated", [{}, {"residual_sd": 4}])
def test_a_rough_or_untested_calibration_is_never_ok(stated):
    reading = read(a=110, b=30, **stated)
    assert (reading.status, reading.reason) == ("uncertain", "rough calibration")
    assert reading.sd >= 4


def test_gives_no_value_without_a_pulse_or_far_off_the_scale():
    assert read((0, 0, 0), noise=0.3, a=110, b=15).reason == "no pulse"
    assert read((1, 1, 1), noise=0, a=110, b=15).reason == "no colour"
    assert read(a=110, b=200).reason == "out of range"


def test_half_a_calibration_is_refused():
    with pytest.raises(InputError, match="both"):
        read(a=110)
