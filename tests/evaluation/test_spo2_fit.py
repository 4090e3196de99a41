import numpy as np
import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.evaluation.spo2_fit import calibrate

RATIOS = np.linspace(0.4, 1.0, 200)


def test_recovers_the_line_and_its_scatter():
    spo2 = 108 - 25 * RATIOS + np.random.default_rng(0).normal(0, 1.5, len(RATIOS))
    fit = calibrate([np.column_stack([RATIOS, spo2])])
    assert (fit.a, fit.b, fit.residual_sd) == pytest.approx((108, 25, 1.5), rel=0.08)
    assert fit.useful


def test_the_error_is_that_on_a_person_left_out():
    fit = calibrate([np.column_stack([RATIOS, a - 25 * RATIOS]) for a in (105, 102)])
    assert fit.rmse == pytest.approx(3)


def test_a_line_that_explains_nothing_gets_a_wide_error_though_spo2_barely_varied():
    fit = calibrate([np.column_stack([RATIOS, np.random.default_rng(0).normal(96, 1.3, len(RATIOS))])])
    assert not fit.useful
    assert fit.rmse < 2 < 5 < fit.residual_sd


def test_too_little_data_or_range_is_refused():
    with pytest.raises(InputError, match="only 20 s"):
        calibrate([np.column_stack([RATIOS, 108 - 25 * RATIOS])[::10]])
    with pytest.raises(InputError, match="stays within 97-98"):
        calibrate([np.column_stack([RATIOS, np.linspace(97, 98, len(RATIOS))])])
