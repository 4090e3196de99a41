import numpy as np
import pytest

from tests.support import measure
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError


def read(readings, every_s=1.0, kind="heart_rate", **options):
    time_s = (np.arange(len(readings)) + 0.5) * every_s
    seconds = measure(Samples(kind, time_s, np.array(readings, dtype=float)[:, None]), "rate", **options)
    return [vitals.readings["it"][options.get("vital", "heart_rate")] for vitals in seconds]


def test_a_heart_rate_is_the_mean_of_the_last_10_s():
    assert read([60] * 15 + [70] * 5 + [70])[19].value == pytest.approx(65)


def test_a_respiration_rate_is_the_mean_of_the_last_30_s():
    assert read([10] * 25 + [16] * 16, kind="rate", vital="respiration_rate")[39].value == pytest.approx(13)


def test_a_reading_every_few_seconds_lasts_until_the_next():
    assert {(each.value, each.status) for each in read([72] * 6, every_s=6)[3:]} == {(72, "ok")}


@pytest.mark.parametrize("nothing", [0, -1, 127])
def test_a_code_for_no_reading_gives_no_value_and_stays_out_of_the_mean(nothing):
    readings = read([97] * 5 + [nothing] * 2 + [97] * 5, kind="rate", vital="spo2")
    assert (readings[6].value, readings[6].reason) == (None, "no reading")
    assert readings[8].value == pytest.approx(97)


def test_a_wild_jump_is_not_ok():
    assert read([60] * 8 + [170] + [60] * 4)[10].reason == "erratic readings"


def test_the_vital_must_be_named_and_fit_the_sensor():
    with pytest.raises(InputError, match="vital"):
        read([60], kind="rate")
    with pytest.raises(InputError, match="kind: rate"):
        read([60], vital="spo2")


@pytest.mark.parametrize(("bpm", "reason"), [(25, "below range"), (240, "above range"), (255, "no reading")])
def test_a_reading_beyond_the_range_says_which_way(bpm, reason):
    assert {(each.value, each.reason) for each in read([bpm] * 5)} == {(None, reason)}
