import numpy as np
import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.estimators.oximetry.fit import Pairs, fit_levels, fit_ratio, fits

RATIOS = np.linspace(0.4, 1.0, 200)
FALL = 98 - np.linspace(0, 25, 200)


def by_ratio(spo2, ratios=RATIOS):
    return Pairs(spo2, ratios, np.full((len(spo2), 3), np.nan))


def by_levels(gain, spo2=FALL):
    """Red darkens with the oxygen. The other channels and the ratio are noise."""
    noise = np.random.default_rng(gain).normal(0, 0.02, (len(spo2), 3))
    return Pairs(spo2, 1 + noise[:, 0], np.column_stack([(spo2 - spo2[0]) / gain, noise[:, 1:]]))


def test_recovers_the_line_and_its_scatter():
    fit = fit_ratio([by_ratio(108 - 25 * RATIOS + np.random.default_rng(0).normal(0, 1.5, len(RATIOS)))])
    assert (fit.curve.a, fit.curve.b, fit.curve.residual_sd) == pytest.approx((108, 25, 1.5), rel=0.08)
    assert fit.useful


def test_the_error_is_that_on_a_person_left_out():
    assert fit_ratio([by_ratio(a - 25 * RATIOS) for a in (105, 102)]).rmse == pytest.approx(3)


def test_a_line_that_explains_nothing_gets_a_wide_error_though_spo2_barely_varied():
    fit = fit_ratio([by_ratio(np.random.default_rng(0).normal(96, 1.3, len(RATIOS)))])
    assert not fit.useful
    assert fit.rmse < 2 < 5 < fit.curve.residual_sd


def test_too_little_data_or_range_is_refused():
    with pytest.raises(InputError, match="only 20 s"):
        fits([by_ratio(FALL[::10], RATIOS[::10])])
    with pytest.raises(InputError, match="stays within 97-98"):
        fits([by_ratio(np.linspace(97, 98, len(RATIOS)))])


def test_the_curve_that_follows_the_oxygen_comes_first():
    best = fits([by_levels(gain) for gain in (45, 50, 55)])[0].curve
    assert best.start_spo2 == pytest.approx(98, abs=1)
    assert 45 < best.weights[0] < 50  # noise and the ridge both shrink it
    assert fits([by_ratio(FALL)])[0].curve.model == "ratio"


def test_a_person_left_out_does_not_get_their_own_start():
    assert fit_levels([by_levels(50, FALL), by_levels(50, FALL - 5)]).rmse == pytest.approx(5, abs=0.3)


def test_fewer_fingers_give_a_wider_error():
    one, two, six = (fit_levels([by_levels(g) for g in ([48, 52] * 3)[:n]]).curve for n in (1, 2, 6))
    assert one.residual_sd >= 8 > two.residual_sd > six.residual_sd
