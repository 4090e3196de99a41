import numpy as np
import pytest

from tests.estimators.hearts import errors, ok_share, samples, subject
from tests.support import measure, recording
from vitalfuse.core.estimates import Beat
from vitalfuse.estimators.respiration.from_beats import BreathingFromBeats
from vitalfuse.simulation import ecg


def read(beats_s, features):
    breathing, seconds = BreathingFromBeats(), range(1, round(beats_s[-1]))
    new = ([Beat(beat_s) for beat_s in beats_s if now_s - 1 <= beat_s < now_s] for now_s in seconds)
    return [breathing.read(now_s, each, features) for now_s, each in zip(seconds, new, strict=True)]


def noise(columns):
    random = np.random.default_rng(0)
    return lambda at_s: random.normal(size=(len(at_s), columns))


def test_one_modulated_feature_among_noisy_ones_is_enough():
    noisy = noise(3)
    last = read(
        np.arange(0, 45, 0.8), lambda at_s: noisy(at_s) + np.outer(np.sin(at_s * 2 * np.pi * 0.3), (0, 5, 0))
    )[-1]
    assert last.candidates[0].value == pytest.approx(18, abs=0.5)
    assert last.quality > 0.8


def test_the_intervals_alone_are_enough_despite_an_ectopic_beat():
    even_s = np.arange(0, 45, 0.8)
    beats_s = even_s + 0.04 * np.sin(2 * np.pi * 0.2 * even_s)
    beats_s[35] -= 0.3
    assert read(beats_s, noise(2))[-1].candidates[0].value == pytest.approx(12, abs=0.5)


def test_noise_is_never_sure():
    beats_s = np.random.default_rng(1).normal(0.8, 0.02, 300).cumsum()
    quality = [each.quality for each in read(beats_s, noise(5))[30:]]
    assert max(quality) < 0.9
    assert np.median(quality) < 0.3


@pytest.mark.parametrize(("kind", "bpm", "per_min"), [("ecg", 60, 7), ("ecg", 100, 32), ("ppg", 72, 15)])
def test_reads_slow_and_fast_breathing_from_simulated_waves(kind, bpm, per_min):
    scene, body = subject(45, heart_bpm=bpm, breaths_per_min=per_min)
    time_s, lead = ecg(scene, 125)
    seconds = measure(samples(kind, time_s, lead if kind == "ecg" else body.pulse(time_s)), kind)
    assert errors(seconds, body.respiration_rate, "respiration_rate", since_s=30).max() < 1.5


@pytest.mark.parametrize(("column", "kind"), [(0, "ecg"), (1, "ppg")])
def test_reads_a_real_patient(column, kind):
    folder = recording("indirect-breathing/bidmc-01")
    wave = np.loadtxt(folder / "signals.csv", delimiter=",", skiprows=1, max_rows=125 * 90)[:, column]
    truth = dict(np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=(0, 2)))
    seconds = measure(samples(kind, np.arange(len(wave)) / 125, wave), kind)
    assert errors(seconds, truth.get, "respiration_rate", since_s=30).mean() < 0.8
    assert ok_share(seconds, "respiration_rate", since_s=30) > 0.4


def test_every_third_beat_coming_early_is_not_breathing():
    beats_s = 0.7 * np.arange(90) - 0.25 * (np.arange(90) % 3 == 2)
    assert max(each.quality for each in read(beats_s, noise(3))) < 0.9


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_panting_is_not_read_as_its_mirror_image(kind):
    time_s = np.arange(0, 40, 1 / 125)
    ages_s, sway = time_s % (60 / 70), np.sin(2 * np.pi * 46 / 60 * time_s)
    wave = np.exp(-0.5 * ((ages_s - 0.3) / (0.012 if kind == "ecg" else 0.08)) ** 2)
    last = measure(samples(kind, time_s, wave * (1 + 0.1 * sway) + 0.07 * sway), kind)[-1]
    assert last.heart_rate.value == pytest.approx(70, abs=1)
    assert (last.respiration_rate.value, last.respiration_rate.reason) == (None, "too fast for the beats")
