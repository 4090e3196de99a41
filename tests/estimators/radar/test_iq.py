import numpy as np
import pytest

import vitalfuse
from tests.estimators.hearts import beats, errors, offsets, ok_share, readings, samples, subject
from tests.support import measure, recording
from vitalfuse.simulation import Body, Radar, Scene, radar, scenario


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
