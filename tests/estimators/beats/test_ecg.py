import numpy as np
import pytest

from tests.estimators.hearts import beats, errors, offsets, ok_share, readings, samples, subject
from tests.support import measure, recording
from vitalfuse.simulation import ecg


def run(time_s, lead):
    return measure(samples("ecg", time_s, lead), "ecg")


@pytest.mark.parametrize(
    ("bpm", "rate_hz", "gain"), [(40, 250, 1), (72, 100, -1e-6), (130, 130, 1e3), (200, 1000, -1)]
)
def test_finds_every_beat_at_any_rate_polarity_and_unit(bpm, rate_hz, gain):
    scene, body = subject(25, heart_bpm=bpm)
    time_s, lead = ecg(scene, rate_hz)
    seconds = run(time_s, gain * lead)
    found_s = beats(seconds)
    assert np.sum((found_s > 1) & (found_s < 24)) == np.sum((body.beats_s > 1) & (body.beats_s < 24))
    assert offsets(found_s[found_s > 1], body.beats_s).std() < 0.002  # a fifth of a sample at 100 Hz
    assert errors(seconds, body.heart_rate).mean() < 0.5
    assert ok_share(seconds) > 0.9


def test_an_electrode_pop_adds_no_beat():
    scene, body = subject(20)
    time_s, lead = ecg(scene, 250)
    between_s = body.beats_s[body.beats_s > 6][:2].mean()
    popped = lead + 8 * np.ptp(lead) * (np.abs(time_s - between_s) < 0.01)
    assert beats(run(time_s, popped)) == pytest.approx(beats(run(time_s, lead)), abs=0.005)


def test_a_gap_does_not_lower_the_rate():
    scene, body = subject(25)
    time_s, lead = ecg(scene, 250)
    lead[(time_s > 12) & (time_s < 13.2)] = np.nan
    assert errors(run(time_s, lead), body.heart_rate, since_s=14).max() < 2


def test_a_lead_that_goes_silent_is_soon_not_ok():
    time_s, lead = ecg(subject(25)[0], 250)
    lead[time_s > 15] = lead[time_s <= 15][-1]
    seconds = run(time_s, lead)
    assert seconds[13].readings["it"]["heart_rate"].status == "ok"
    assert ok_share(seconds, since_s=18) == 0


@pytest.mark.parametrize("what", ["flat", "hum", "noise", "drift", "pops"])
def test_a_loose_lead_is_never_ok(what):
    random, time_s = np.random.default_rng(0), np.arange(40 * 130) / 130
    noise = random.normal(size=len(time_s))
    lead = {
        "flat": np.full(len(time_s), 3.3),
        "hum": np.sin(2 * np.pi * 50 * time_s),
        "noise": noise,
        "drift": noise.cumsum(),
        "pops": noise * np.where(random.random(len(time_s)) < 0.01, 50, 1),
    }[what]
    seconds = run(time_s, lead)
    assert ok_share(seconds, since_s=1) == ok_share(seconds, "respiration_rate", since_s=1) == 0
    assert what == "pops" or all(each.value is None for each in readings(seconds))


def test_follows_a_real_arrhythmia_through_noise():
    lead = np.loadtxt(recording("ecg/mitdb-203/ecg.csv"), skiprows=1, max_rows=360 * 200)
    true_s = np.loadtxt(recording("ecg/mitdb-203/true-beats.csv"), skiprows=1)
    found_s = beats(run(np.arange(len(lead)) / 360, lead))
    assert np.mean(np.abs(offsets(found_s, true_s)) < 0.1) > 0.98
    assert np.mean(np.abs(offsets(true_s[true_s < 199], found_s)) < 0.1) > 0.98


def test_one_real_pop_does_not_double_the_rate():
    lead = np.loadtxt(recording("radar-hard/80cm/ecg.csv"))
    assert all(70 < each.value < 76 for each in readings(run(np.arange(len(lead)) / 500, lead)))


TIME_S = np.arange(0, 20, 1 / 500)
QRS = [(-0.025, 0.008, -0.1), (0, 0.01, 1), (0.027, 0.009, -0.22)]


def lead_of(bpm, parts):
    """A Gaussian bump at each beat for each (delay, width, height), as even as a pacemaker's."""
    ages_s = (TIME_S + 0.4) % (60 / bpm) - 0.4 * min(1, 80 / bpm)
    bumps = (size * np.exp(-0.5 * ((ages_s - delay_s) / width_s) ** 2) for delay_s, width_s, size in parts)
    return sum(bumps) + np.random.default_rng(0).normal(0, 0.005, len(TIME_S))


@pytest.mark.parametrize(
    ("bpm", "parts"),
    [
        (68, [*QRS, (0.27, 0.028, 1.5)]),
        (100, [*QRS, (0.3, 0.025, 1.8)]),
        (70, [(-0.3, 0.002, 2), (-0.04, 0.002, 2.5), (0.03, 0.03, -1), (0.33, 0.06, 0.4)]),
        (31, [*QRS, (0.33, 0.06, 0.3)]),
    ],
    ids=["peaked T", "peaked T midway", "two pacing spikes", "slow"],
)
def test_each_beat_counts_once_whatever_comes_with_it(bpm, parts):
    seconds = run(TIME_S, lead_of(bpm, parts))
    assert errors(seconds, lambda _: bpm).max() < 1
    assert ok_share(seconds) > 0.9


@pytest.mark.parametrize(
    ("lead", "reason"),
    [
        (lead_of(24, QRS), "below range"),
        (lead_of(240, QRS), "above range"),
        (TIME_S % 1 < 0.2, "artificial signal"),
        (TIME_S % 0.8, "artificial signal"),
        (lead_of(70, [(0, 0.002, 2)]), "artificial signal"),
    ],
    ids=["too slow", "too fast", "calibration pulses", "sawtooth", "pacing without capture"],
)
def test_what_is_no_heart_rate_in_range_has_no_value_and_a_true_reason(lead, reason):
    assert {(each.value, each.reason) for each in readings(run(TIME_S, lead))} == {(None, reason)}
