import numpy as np
import pytest
from scipy import ndimage

from tests.support import measure, values
from vitalfuse.core.data import Samples

TIME_S = np.arange(0, 40, 1 / 50)


def wave(rate_bpm, overtone=0.4):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(rate_bpm, TIME_S.shape)) / 3000
    return np.sin(phase) + overtone * np.sin(2 * phase)


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=len(TIME_S))


def ppg(signal, **options):
    return measure(Samples("ppg", TIME_S, signal[:, None]), "ppg", **options)


def shaking(rate_bpm):
    return Samples(
        "acceleration", TIME_S, np.column_stack([wave(rate_bpm) + 0.1 * noise(1), noise(2), noise(3)])
    )


@pytest.mark.parametrize("rate_bpm", [40, 55, 90, 140, 200])
@pytest.mark.parametrize("polarity", [1, -1e-4])
def test_every_rate_is_read_in_any_unit_and_polarity(rate_bpm, polarity):
    seconds = ppg(polarity * (100 + wave(rate_bpm) + 0.2 * noise()))
    assert np.abs(values(seconds)[9:] - rate_bpm).max() < 1.5
    assert seconds[-1].heart_rate.status == "ok"


def test_a_fast_rise_is_followed():
    seconds = ppg(wave(np.interp(TIME_S, [15, 25], [70, 130])) + 0.1 * noise())
    assert np.abs(values(seconds)[34:] - 130).max() < 2


@pytest.mark.parametrize("signal", [noise(), np.cumsum(noise()), np.full(len(TIME_S), 3.0)])
def test_no_pulse_is_never_ok(signal):
    assert all(vitals.heart_rate.status != "ok" for vitals in ppg(signal))


def test_smooth_drift_is_not_a_slow_pulse():
    seconds = ppg(ndimage.gaussian_filter1d(noise(), 25) + 1e-3 * noise(1))
    assert all(vitals.heart_rate.status != "ok" for vitals in seconds)


def test_an_accelerometer_tells_the_pulse_from_stronger_vibration():
    signal = wave(72) + 5 * np.roll(wave(105), 4) + 0.2 * noise()
    assert values(ppg(signal))[-1] == pytest.approx(105, abs=2)
    assert np.abs(values(ppg(signal, motion=shaking(105)))[12:] - 72).max() < 2


def test_vibration_alone_is_never_ok():
    seconds = ppg(5 * wave(85) + 0.3 * noise(), motion=shaking(85))
    assert all(vitals.heart_rate.status != "ok" for vitals in seconds)
    assert seconds[-1].readings["it"]["heart_rate"].reason == "motion"


def test_the_overtone_of_a_pure_vibration_is_not_a_pulse():
    tone = Samples(
        "acceleration", TIME_S, np.column_stack([wave(84, 0) + 0.1 * noise(1), noise(2), noise(3)])
    )
    assert all(vitals.heart_rate.status != "ok" for vitals in ppg(wave(84) + 0.05 * noise(), motion=tone))


def test_a_slow_pulse_with_a_strong_notch_is_not_doubled():
    assert values(ppg(wave(48, overtone=0.9) + 0.2 * noise()))[-1] == pytest.approx(48, abs=1)


def test_a_gap_gives_no_value_and_the_rate_returns():
    signal = np.where((TIME_S > 14) & (TIME_S < 24), np.nan, wave(66))
    seconds = ppg(signal)
    assert (seconds[22].heart_rate.status, seconds[22].heart_rate.reason) == ("none", "no signal")
    assert seconds[-1].heart_rate.value == pytest.approx(66, abs=1)


def pulses(intervals_s, parts=((0.16, 0.07, 1), (0.47, 0.11, 0.35))):
    """A Gaussian bump at each beat for each (delay, width, height)."""
    ages_s = TIME_S[:, None] - np.cumsum(np.resize(intervals_s, 200))
    bumps = (
        height * np.exp(-0.5 * ((ages_s - delay_s) / width_s) ** 2) for delay_s, width_s, height in parts
    )
    return sum(bumps).sum(axis=1) + 0.01 * noise()


def sure(seconds):
    return np.array([vitals.heart_rate.value for vitals in seconds if vitals.heart_rate.status == "ok"])


def test_a_slow_pulse_is_not_read_as_its_louder_overtones():
    found = sure(ppg(pulses([60 / 33])))
    assert len(found) > 20
    assert np.abs(found - 33).max() < 1.5


def test_a_sharp_uneven_pulse_is_counted():
    intervals_s = 1 + 0.08 * noise(4)[:200]
    found = sure(ppg(pulses(intervals_s, [(0, 0.05, 1), (0.15, 0.075, -0.45), (0.33, 0.06, 0.1)])))
    assert len(found) > 20
    assert np.abs(found - 60).max() < 5


@pytest.mark.parametrize(
    ("signal", "reason"), [(pulses([60 / 24]), "below range"), (wave(250), "above range")]
)
def test_a_rate_beyond_the_range_has_no_value_and_says_which_way(signal, reason):
    seconds = ppg(signal)
    assert not len(sure(seconds))
    assert (seconds[-1].heart_rate.value, seconds[-1].heart_rate.reason) == (None, reason)


def test_a_racing_pulse_in_noise_is_followed_while_it_rises():
    rates_bpm = np.interp(TIME_S, [12, 27], [70, 130])
    means_bpm = [rates_bpm[50 * (second - 10) : 50 * second].mean() for second in range(12, 41)]
    assert np.abs(values(ppg(wave(rates_bpm) + 0.7 * noise()))[11:] / means_bpm - 1).max() < 0.1


def test_a_wave_sampled_too_slowly_to_rule_out_an_alias_is_never_ok():
    seconds = measure(Samples("ppg", TIME_S[::10], wave(215)[::10, None]), "ppg")
    assert not len(sure(seconds))
    assert seconds[-1].heart_rate.reason == "sample rate too low"


def test_a_clean_pulse_in_fibrillation_gives_every_beat():
    intervals_s = 0.42 + np.random.default_rng(0).gamma(4, 0.09, 200)
    seconds = ppg(pulses(intervals_s, [(0.13, 0.06, 1), (0.35, 0.09, 0.3)]))
    found_s = [beat.time_s for vitals in seconds for beat in vitals.beats.get("it", ()) if beat.quality > 0.5]
    true_s = intervals_s.cumsum() + 0.07
    assert all(np.abs(found_s - beat_s).min() < 0.04 for beat_s in true_s[(true_s > 10) & (true_s < 38)])
