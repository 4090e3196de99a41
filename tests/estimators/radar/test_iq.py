import numpy as np
import pytest

import vitalfuse
from tests.estimators.hearts import beats, errors, offsets, ok_share, readings, samples, subject
from tests.support import measure, recording
from vitalfuse.core.estimates import NO_BREATHING
from vitalfuse.simulation import Body, Episode, Person, Radar, Scene, radar, scenario
from vitalfuse.simulation.echo import chest_mm


def run(time_s, iq, **options):
    return measure(samples("iq", time_s, iq), "radar_iq", **options)


@pytest.mark.parametrize(("bpm", "rate_hz"), [(41, 500), (72, 200), (120, 4000), (195, 500)])
def test_finds_rate_and_beats_at_any_heart_rate_and_sample_rate(bpm, rate_hz):
    scene, body = subject(20, heart_bpm=bpm)
    seconds = run(*radar(scene, Radar(rate_hz)))
    found_s = beats(seconds)
    assert errors(seconds, body.heart_rate).mean() < 0.5
    assert ok_share(seconds) == 1
    assert np.abs(offsets(body.beats_s[(body.beats_s > 1) & (body.beats_s < 19)], found_s)).max() < 0.1
    assert np.abs(offsets(found_s[found_s > 1], body.beats_s)).mean() < 0.02


def test_follows_a_fast_rise():
    scene, body = subject(35, heart_bpm=((0, 70), (12, 70), (22, 130)))
    assert errors(run(*radar(scene, Radar(500))), body.heart_rate).max() < 3


def test_bridges_bursts_of_movement_and_a_gap():
    scene, body = subject(30)
    time_s, iq = radar(scene, Radar(500))
    burst = time_s % 6 > 4.5
    iq[burst] = np.random.default_rng(0).random((burst.sum(), 2))
    kept = (time_s < 19.2) | (time_s > 20.4)
    seconds = run(time_s[kept], iq[kept])
    assert errors(seconds, body.heart_rate).max() < 3
    assert seconds[-1].findings["it"].motion > 0.2


def test_an_empty_seat_is_never_ok():
    seconds = run(*radar(Scene(45, people=()), Radar(500)))
    assert ok_share(seconds, since_s=1) == ok_share(seconds, "respiration_rate", since_s=1) == 0
    assert np.mean([each.value is None for each in readings(seconds)]) > 0.8


def test_a_flat_signal_is_named():
    seconds = run(np.arange(8000) / 400, np.full((8000, 2), 0.65))
    assert {each.reason for each in readings(seconds)} == {"flat signal"}


def test_notices_that_the_subject_has_left():
    time_s, iq = radar(subject(30)[0], Radar(500))
    iq[time_s > 15] = radar(Scene(30, people=()), Radar(500))[1][time_s > 15]
    assert ok_share(run(time_s, iq), since_s=22) == 0


def knocked(scene, per_min):
    """The radar's samples with regular knocks in them, and those of an accelerometer that feels them."""
    time_s, iq = radar(scene, Radar(500))
    knocks = np.exp(-0.5 * ((time_s % (60 / per_min) - 0.2) / 0.03) ** 2) * np.sin(2 * np.pi * 24 * time_s)
    felt = np.outer(knocks, (0, 0.5, 2)) + np.random.default_rng(0).normal((0, 0, 9.8), 0.02, (len(iq), 3))
    return time_s, iq + 0.15 * knocks[:, None], samples("acceleration", time_s[::5], felt[::5])


def test_an_accelerometer_keeps_regular_knocks_from_passing_for_the_heart():
    scene, body = subject(25)
    time_s, iq, motion = knocked(scene, 55)
    assert errors(run(time_s, iq), body.heart_rate).mean() > 10
    seconds = run(time_s, iq, motion=motion)
    assert errors(seconds, body.heart_rate).mean() < 1
    assert any(low < 55 < high for low, high in seconds[-1].findings["it"].estimates[0].blind)


def test_a_knocked_empty_seat_is_not_ok_with_an_accelerometer():
    time_s, iq, motion = knocked(Scene(30, people=()), 80)
    assert ok_share(run(time_s, iq, motion=motion), since_s=1) == 0


@pytest.mark.parametrize("corner_hz", [0, 4])
def test_reads_breathing_from_the_turning_echo(corner_hz):
    scene, body = subject(45, breaths_per_min=12)
    seconds = run(*radar(scene, Radar(500, corner_hz)))
    assert np.median(errors(seconds, body.respiration_rate, "respiration_rate", since_s=30)) < 1


def echo_of(travel_mm, seed=0):
    phase = 4 * np.pi * travel_mm / 5
    noise = np.random.default_rng(seed).normal(0, 0.002, (len(phase), 2))
    return 0.6 + 0.05 * np.column_stack([np.cos(phase), np.sin(phase)]) + noise


@pytest.mark.parametrize("rate_hz", [15, 20, 36])
def test_a_slow_radar_finds_the_pulse_in_the_chest_wall(rate_hz):
    scene, body = subject(20, heart_bpm=88)
    seconds = run(*radar(scene, Radar(rate_hz, corner_hz=0)))
    assert errors(seconds, body.heart_rate).max() < 3
    assert ok_share(seconds) > 0.5


@pytest.mark.parametrize("unit", [1e-3, -50])
def test_reads_a_phase_in_any_unit(unit):
    scene, body = subject(30)
    time_s = scene.clock(80)
    last = measure(samples("phase", time_s, unit * chest_mm(scene, time_s)), "radar_iq")[-1]
    assert last.heart_rate.value == pytest.approx(body.heart_rate(30), abs=1.5)
    assert last.respiration_rate.value == pytest.approx(body.respiration_rate(30), abs=1)


@pytest.mark.parametrize(("bpm", "reason"), [(27, "below range"), (245, "above range")])
def test_a_rate_beyond_the_range_gives_no_multiple(bpm, reason):
    seconds = run(*radar(subject(20, heart_bpm=bpm, variability=0.5)[0], Radar(500, corner_hz=0)))
    assert ok_share(seconds, since_s=1) == 0
    assert readings(seconds)[-1].reason == reason


def test_too_slow_a_radar_says_so_and_still_gives_breathing():
    last = run(*radar(subject(31)[0], Radar(10, corner_hz=0)))[-1]
    assert last.heart_rate.reason == "sample rate too low"
    assert last.respiration_rate.status == "ok"


@pytest.mark.parametrize(("per_min", "jitter", "rate_hz"), [(45, 0, 500), (75, 0.03, 500), (90, 0, 36)])
def test_knocks_on_an_empty_seat_are_neither_pulse_nor_breath(per_min, jitter, rate_hz):
    time_s = np.arange(32 * rate_hz) / rate_hz
    knocks_s = np.cumsum(np.random.default_rng(1).normal(1, jitter, 60)) * 60 / per_min - 2
    age_s = time_s - knocks_s[knocks_s.searchsorted(time_s) - 1]
    seconds = run(time_s, echo_of(0.3 * np.exp(-age_s / 0.04) * np.sin(70 * age_s)))
    assert ok_share(seconds, since_s=1) == ok_share(seconds, "respiration_rate", since_s=1) == 0


@pytest.mark.parametrize("seed", [14, 15, 24, 27, 76])
def test_noise_lends_faint_knocks_neither_a_second_sound_nor_lasting_breathing(seed):
    time_s = np.arange(15 * 500) / 500
    phase = 0.12 * np.exp(-(time_s % 0.85) / 0.04) * np.sin(75 * (time_s % 0.85))
    noise = np.random.default_rng(seed).normal(0, 0.03, (len(time_s), 2))
    assert ok_share(run(time_s, np.column_stack([np.cos(phase), np.sin(phase)]) + noise), since_s=6) == 0


@pytest.mark.parametrize("per_min", [14, 25, 48])
def test_breathing_is_ok_without_a_heartbeat_and_its_overtones_are_no_pulse(per_min):
    time_s = np.arange(32 * 25) / 25
    angle = 2 * np.pi * per_min / 60 * time_s
    seconds = run(time_s, echo_of(np.sin(angle + 0.4 * np.sin(angle))))
    assert seconds[-1].respiration_rate.status == "ok"
    assert seconds[-1].respiration_rate.value == pytest.approx(per_min, abs=0.5)
    assert ok_share(seconds, since_s=1) == 0


def test_a_held_breath_is_no_breathing_and_keeps_its_pulse():
    scene = Scene(85, (Person(),), sway_mm=0.1, episodes=(Episode("held breath", 35, 75),))
    seconds = run(*radar(scene, Radar(50, corner_hz=0)))
    reasons = [each.reason for each in readings(seconds, "respiration_rate", since_s=1)]
    assert set(reasons[44:74]) == {NO_BREATHING}
    assert NO_BREATHING not in reasons[:35] + reasons[79:]
    assert ok_share(seconds[:74], since_s=45) > 0.9


@pytest.mark.parametrize("noise", [0, 0.002])
def test_an_empty_seat_or_a_stuck_radar_is_no_apnoea(noise):
    time_s = np.arange(55 * 25) / 25
    iq = echo_of(2 * np.sin(1.5 * time_s))
    iq[time_s > 33] = np.random.default_rng(0).normal(0.6, noise, iq.shape)[time_s > 33]
    assert NO_BREATHING not in {each.reason for each in readings(run(time_s, iq), "respiration_rate")}


@pytest.mark.parametrize("case", ["radar-fmcw/take-22", "radar-phase/p1-09"])
def test_follows_the_ecg_on_real_recordings_of_other_radars(case):
    folder = recording(case)
    truth = dict(np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=(0, 2)))
    seconds = [each for each in vitalfuse.stream(folder / "rig.yaml") if each.time_s in truth]
    off = [each.heart_rate.value - truth[each.time_s] for each in seconds if each.heart_rate.status == "ok"]
    assert len(off) > 0.6 * len(seconds)
    assert np.abs(off).max() < 6


def real_rig(case, **more):
    folder = recording(case)
    sensors = {
        "radar": {"path": str(folder / "radar.csv"), "kind": "iq", "rate_hz": 2000, "offset_s": -1.34},
        "strap": {"path": str(folder / "ecg.csv"), "kind": "ecg", "rate_hz": 500},
    }
    return {"sensors": {name: {"type": "csv", **each} for name, each in sensors.items()}, **more}


@pytest.mark.parametrize("case", ["radar-near/50cm", "radar-hard/80cm", "radar-hard/moving"])
def test_agrees_with_a_real_ecg_as_the_reference(case):
    seconds = list(vitalfuse.stream(real_rig(case, reference="strap")))[9:33]
    assert all(set(vitals.heart_rate.shares) == {"radar"} for vitals in seconds)
    off = [each.heart_rate.value - each.readings["strap"]["heart_rate"].value for each in seconds]
    assert np.abs(off).mean() < 1


def test_fuses_with_a_real_ecg_and_sees_the_same_breathing():
    last = list(vitalfuse.stream(real_rig("radar-near/30cm")))[31]
    assert last.heart_rate.status == "ok"
    assert set(last.heart_rate.shares) == {"radar", "strap"}
    by_radar, by_ecg = (last.readings[name]["respiration_rate"].value for name in ("radar", "strap"))
    assert by_radar == pytest.approx(by_ecg, abs=1)


def test_a_swaying_trunk_does_not_give_a_wrong_breathing_rate_as_ok():
    scene = scenario("parked", seed=3)
    seconds = run(*radar(scene, Radar(500)))
    wrong = errors(seconds, Body(scene).respiration_rate, "respiration_rate", since_s=30) > 2
    ok = [each.status == "ok" for each in readings(seconds, "respiration_rate", since_s=30)]
    assert wrong.any()
    assert not (wrong & ok).any()
