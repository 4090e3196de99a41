import json
import statistics

import numpy as np
import pytest
from pytest import approx

from tests.evaluation.scripted import Script, drive, heart, scripted
from vitalfuse.evaluation.comparison import Comparison, compare
from vitalfuse.evaluation.metrics import metrics
from vitalfuse.evaluation.pooling import SAMPLE_ROWS, columns_of, pooled, sample_of
from vitalfuse.evaluation.score import succeeds

NAN = np.nan


def figures(**scripts):
    return metrics(compare(scripted(**scripts)))


def after_warm_up(*values):
    return np.array([150.0] * 9 + list(values))


def test_figures_equal_those_worked_out_by_hand():
    truth = Script(after_warm_up(60, 70, 80, 90, 100))
    own = Script(after_warm_up(61, 68, 89, 92, NAN), np.array([0.99] * 12 + [0.5, 0]))
    # The errors are 1, -2, 9 and 2: their mean is 2.5, and their squared distances from it sum to 65.
    assert figures(truth=truth, own=own)["heart_rate"]["own"] == approx(
        {
            "mae": 14 / 4,
            "rmse": (90 / 4) ** 0.5,
            "bias": 2.5,
            "loa_low": 2.5 - 1.96 * (65 / 3) ** 0.5,
            "loa_high": 2.5 + 1.96 * (65 / 3) ** 0.5,
            "r": 570 / (500 * 705) ** 0.5,
            "success_rate": 3 / 5,
            "right_rate": 3 / 5,
            "coverage": 4 / 5,
            "ok_rate": 3 / 5,
            "wrong_ok_rate": 1 / 3,
            "in_interval_rate": 2 / 4,
            "seconds": 5,
        }
    )


def test_pooled_figures_equal_the_standard_library_on_all_seconds_together():
    runs = [drive(length_s, seed) for seed, length_s in enumerate((60, 130, 200))]
    total, pairs = Comparison(), []
    for run in runs:
        total = pooled(total, compare(run))
        columns = run.by_vital["heart_rate"]
        pairs += zip(columns.sources["camera"].value[9:], columns.truth[9:], strict=True)
    given = [(value, true) for value, true in pairs if not np.isnan(value)]
    errors = [value - true for value, true in given]
    got = metrics(total)["heart_rate"]["camera"]
    assert got["mae"] == approx(statistics.fmean(map(abs, errors)))
    assert got["loa_high"] == approx(statistics.fmean(errors) + 1.96 * statistics.stdev(errors))
    assert got["r"] == approx(statistics.correlation(*zip(*given, strict=True)))
    assert got["coverage"] == approx(len(given) / len(pairs))
    assert (total.recordings, total.duration_s) == (3, 390)


def test_seconds_in_which_the_reference_is_not_ok_do_not_count():
    truth = Script(after_warm_up(60, 140, NAN, 60), np.array([0.99] * 10 + [0.5, 0, 0.99]))
    got = figures(truth=truth, own=Script(after_warm_up(61, 61, 61, 61)))["heart_rate"]["own"]
    assert (got["seconds"], got["mae"], got["success_rate"]) == (2, 1, 1)


def test_a_source_that_stays_silent_does_not_rank_first():
    truth = heart(100)
    shy = np.where(np.arange(100) == 50, truth, NAN)
    got = figures(truth=Script(truth), mute=Script(truth * NAN), shy=Script(shy), steady=Script(truth + 3))
    assert list(got["heart_rate"]) == ["fused", "steady", "shy", "mute"]
    assert got["heart_rate"]["shy"]["success_rate"] == approx(1 / 91)
    assert got["heart_rate"]["mute"]["mae"] is None
    assert got["heart_rate"]["mute"]["coverage"] == 0


@pytest.mark.parametrize("length_s", [0, 5, 10, 5000])
def test_what_is_undefined_is_null_and_never_nan(length_s):
    got = figures(truth=Script(np.full(length_s, 72.3)), own=Script(np.full(length_s, 70.1)))
    assert json.loads(json.dumps(got, allow_nan=False))["heart_rate"]["own"]["r"] is None


def test_leaving_a_sensor_out_shows_the_seconds_that_only_it_covered():
    got = metrics(compare(drive()))
    assert got["heart_rate"]["fused"]["success_rate"] == 1
    assert got["without"]["heart_rate"]["radar"]["success_rate"] == approx(1 - 20 / 111)
    assert got["without"]["heart_rate"]["camera"]["success_rate"] == approx(1 - 30 / 111)


def test_all_sources_of_a_sensor_are_left_out_together():
    truth = heart(30)
    twins = {name: Script(truth, sensor="camera") for name in ("pos", "chrom")}
    got = figures(truth=Script(truth), radar=Script(truth * NAN), **twins)["without"]["heart_rate"]
    assert {sensor: each["coverage"] for sensor, each in got.items()} == {"camera": 0, "radar": 1}


def test_without_a_reference_sources_are_held_against_each_other():
    got = figures(a=Script(after_warm_up(60, 60, NAN, 90)), b=Script(after_warm_up(62, NAN, 60, 60)))
    assert got["heart_rate"]["a"]["mae"] is None
    pair = got["agreement"]["heart_rate"]["a"]["b"]
    assert (pair["seconds"], pair["mae"], pair["bias"], pair["success_rate"]) == (2, 16, 14, 0.5)


def test_spo2_must_be_within_three_points():
    assert succeeds("spo2", np.array([95.0, 93.0]), np.array([97.0, 97.0])).tolist() == [True, False]


def test_a_pooled_sample_is_bounded_and_fair_to_long_and_short_recordings():
    total = sample_of(np.arange(9000.0) + 1e6)
    for start in range(0, 3000, 100):
        total = pooled(total, sample_of(np.arange(start, start + 100.0)))
    assert len(total) == SAMPLE_ROWS
    assert (columns_of(total)[0] < 1e6).mean() == approx(0.25, abs=0.03)
