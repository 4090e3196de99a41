import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests.support import measure, recording, values
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError

TIME_S = np.arange(0, 60, 1 / 15)


def breathing(rate, time_s=TIME_S, amplitude_mm=2.0):
    return amplitude_mm * np.sin(2 * np.pi * rate / 60 * time_s)


def hiss(sd, seed=0, time_s=TIME_S):
    return np.random.default_rng(seed).normal(0, sd, len(time_s))


def read(*depths_mm, time_s=TIME_S, **options):
    columns = ("chest_mm", "body_mm", "neck_mm")[: len(depths_mm)]
    seconds = measure(
        Samples("chest", time_s, 600 + np.column_stack(depths_mm), columns), "chest_depth", **options
    )
    return [vitals.readings["it"]["respiration_rate"] for vitals in seconds]


def assert_reads(readings, rate):
    assert {reading.status for reading in readings[29:]} == {"ok"}
    assert [reading.value for reading in readings[29:]] == pytest.approx([rate] * len(readings[29:]), abs=0.5)


SWAY = breathing(7, amplitude_mm=9) + breathing(11.3, amplitude_mm=5) + breathing(26, amplitude_mm=3)


@pytest.mark.parametrize("rate", [5, 8, 15, 27, 40, 60])
def test_reads_the_whole_range_from_30_s_on(rate):
    readings = read(breathing(rate) + hiss(0.5) + 0.1 * TIME_S)
    assert readings[5].reason == "warming up"
    assert_reads(readings, rate)


@pytest.mark.parametrize(("rate", "reason"), [(3.2, "below range"), (72, "above range")])
def test_a_rate_beyond_the_range_says_which_way_and_no_overtone_stands_in(rate, reason):
    readings = read(breathing(rate) + breathing(2 * rate, amplitude_mm=0.6) + hiss(0.2))
    assert {(each.value, each.reason) for each in readings[29:]} == {(None, reason)}


def test_a_changing_rate_reads_as_its_mean():
    cycles = np.cumsum(np.interp(TIME_S, [30, 60], [12, 18]) / 60 / 15)
    assert read(2 * np.sin(2 * np.pi * cycles) + hiss(0.1))[-1].value == pytest.approx(15, abs=0.7)


def test_the_bodys_sway_is_taken_out():
    assert_reads(read(breathing(17) + 0.8 * SWAY + hiss(0.2), SWAY + hiss(0.2, 1)), 17)


def test_a_head_that_nods_with_each_breath_does_not_cancel_it():
    assert_reads(read(breathing(14) + hiss(0.1), 0.2 * breathing(14) + hiss(0.02, 1)), 14)


def test_the_neck_stands_in_while_the_face_is_hidden():
    head = np.where((TIME_S > 35) & (TIME_S < 44), np.nan, SWAY)
    assert_reads(read(breathing(17) + 0.8 * SWAY + hiss(0.2), head, 0.9 * SWAY + hiss(0.2, 1)), 17)


def test_the_neck_tells_a_nod_from_a_sway():
    nods = breathing(9.5, amplitude_mm=8)
    assert_reads(read(breathing(17) + SWAY + hiss(0.2), SWAY + nods, SWAY + 0.2 * nods + hiss(0.1, 1)), 17)


@pytest.mark.parametrize(
    "neck", [0.5 * breathing(14) + hiss(0.1, 1), np.nan * TIME_S], ids=["breathes", "unseen"]
)
def test_a_poor_neck_does_no_harm(neck):
    assert_reads(read(breathing(14) + hiss(0.1), hiss(0.1, 2), neck), 14)


def test_a_rocked_dummy_is_not_breathing():
    chest, head = breathing(18, TIME_S - 0.12, 6), breathing(18, amplitude_mm=7)
    readings = read(chest + hiss(0.1), head + hiss(0.1, 1))[29:]
    assert {(each.value, each.reason) for each in readings} == {(None, "motion")}


def test_a_change_of_posture_does_not_spoil_the_rate():
    readings = read(breathing(15) + 20 * np.tanh(TIME_S - 38) + hiss(0.2))
    found = [each.value for each in readings[35:] if each.value]
    assert len(found) > 20
    assert found == pytest.approx([15] * len(found), abs=1)


@pytest.mark.parametrize("noise_mm", [0.02, 0.7])
def test_a_held_breath_stops_the_rate_within_seconds_until_breathing_resumes(noise_mm):
    time_s = np.arange(0, 120, 1 / 15)
    chest = breathing(15, time_s - np.clip(time_s - 41, 0, 44)) + breathing(66, time_s, 0.05)
    readings = read(chest + hiss(noise_mm, 0, time_s), time_s=time_s)
    assert readings[39].status == readings[-1].status == "ok"
    assert {each.value for each in readings[47:85]} == {None}
    assert "ok" not in {each.status for each in readings[85:99]}
    assert readings[47].reason == "no breathing"


@pytest.mark.parametrize("chest", [hiss(0.3), hiss(8), hiss(0.3).cumsum(), 0 * TIME_S, TIME_S], ids=range(5))
def test_noise_and_drift_are_not_breathing(chest):
    assert max(each.quality for each in read(chest)) < 0.3


def test_gaps_and_uneven_times_are_bridged():
    time_s = np.sort(np.random.default_rng(2).uniform(0, 60, 500))
    chest = np.where((time_s > 20) & (time_s < 23), np.nan, breathing(13, time_s))
    assert_reads(read(chest, time_s=time_s), 13)


def test_guo2021_gives_a_peak_through_a_held_breath_as_in_its_paper_but_never_ok():
    time_s = np.arange(0, 80, 1 / 15)
    readings = read(
        breathing(15, time_s.clip(max=41)) + hiss(0.1, 0, time_s), time_s=time_s, method="guo2021"
    )
    assert readings[39].status == "ok"
    assert {each.status for each in readings[52:]} == {"uncertain"}


def test_guo2021_needs_its_ica_option_when_the_body_sways():
    chest, neck = breathing(17) + SWAY + hiss(0.1), SWAY + hiss(0.1, 1)
    plain = read(chest, neck, method="guo2021")[-1]
    assert plain.value == pytest.approx(7, abs=0.5)
    assert plain.status != "ok"
    assert read(chest, neck, method="guo2021", ica=True)[-1].value == pytest.approx(17, abs=0.5)


def test_ica_is_refused_where_it_cannot_work():
    with pytest.raises(InputError, match="guo2021"):
        read(breathing(15), ica=True)
    with pytest.raises(InputError, match="second column"):
        read(breathing(15), method="guo2021", ica=True)


@pytest.mark.parametrize(("case", "rate"), [("p1-15pm-3m", 15), ("p5-10pm-2m", 10)])
def test_follows_paced_breathing_on_a_real_camera(case, rate):
    table = np.loadtxt(recording(f"chest-depth/{case}/chest.csv"), delimiter=",", skiprows=1)
    seconds = measure(Samples("chest", table[:, 0] / 1000, table[:, 1:]), "chest_depth")
    assert np.abs(values(seconds, "respiration_rate", "it")[29:] - rate).mean() < 0.4


def test_a_slow_sway_seldom_passes_for_breathing():
    step_s = TIME_S[1] - TIME_S[0]
    sways = (gaussian_filter1d(hiss(1, seed), 1.5 / step_s) for seed in range(8))
    readings = [each for sway in sways for each in read(sway / sway.std() + hiss(0.1, 9))[20:]]
    assert np.mean([each.status == "ok" for each in readings]) < 0.08
