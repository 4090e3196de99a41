import numpy as np
import pytest

from vitalfuse.core.contracts import Evidence
from vitalfuse.core.estimates import Candidate, Estimate
from vitalfuse.core.options import Options
from vitalfuse.fusion.kalman import Kalman

random = np.random.default_rng()


@pytest.fixture(autouse=True)
def seeded():
    random.bit_generator.state = np.random.default_rng(0).bit_generator.state


def says(
    source, value, quality=0.95, *, sd=1.0, rivals=(), group=None, blind=(), jitter=0.3, vital="heart_rate"
):
    best = Candidate(value + jitter * random.normal(), sd)
    candidates = (best, *(Candidate(rival, sd, weight) for rival, weight in rivals))
    return Evidence(source, group or source, Estimate(vital, candidates, quality, blind=blind))


def silent(source, reason):
    return Evidence(source, source, Estimate("heart_rate", reason=reason))


def fuse(evidence_at, seconds=40, vital="heart_rate"):
    fusion = Kalman(Options(), vital)
    return [fusion.update(float(second), evidence_at(second)) for second in range(seconds)]


def worst_error(readings, truth):
    return np.abs(np.array([reading.value for reading in readings]) - truth).max()


@pytest.mark.parametrize(("vital", "truth"), [("heart_rate", 72), ("respiration_rate", 14), ("spo2", 96)])
def test_one_good_source_is_ok(vital, truth):
    readings = fuse(lambda _: [says("a", truth, 0.97, vital=vital)], vital=vital)
    assert {reading.status for reading in readings[3:]} == {"ok"}
    assert worst_error(readings, truth) < 1


def test_higher_quality_gets_the_larger_share():
    shares = fuse(lambda _: [says("good", 70, 0.95), says("poor", 72, 0.5)])[-1].shares
    assert shares["good"] > 3 * shares["poor"] > 0
    assert sum(shares.values()) == pytest.approx(1)


@pytest.mark.parametrize("honest", [["a"], ["a", "b"]])
def test_a_source_that_starts_to_lie_with_confidence_is_outvoted(honest):
    readings = fuse(
        lambda t: [*(says(name, 70, 0.85) for name in honest), says("liar", 70 if t < 10 else 110, 1.0)]
    )
    assert worst_error(readings, 70) < 1.5
    assert "liar" not in readings[-1].shares


def test_two_sources_outvote_a_liar_from_the_start():
    readings = fuse(lambda _: [says("a", 70, 0.8), says("b", 70, 0.8), says("liar", 110, 1.0, sd=0.1)])
    assert worst_error(readings, 70) < 1.5


def test_an_overtone_loses_to_its_fundamental():
    assert worst_error(fuse(lambda _: [says("a", 62, 0.85), says("b", 124, 0.95)])[3:], 62) < 1.5


def test_a_stuck_sensor_does_not_hold_the_value_back():
    truth = 70 + 0.8 * np.arange(40)
    readings = fuse(lambda t: [says("live", truth[t], 0.85), says("stuck", 70, 1.0, sd=0.2, jitter=0)])
    assert worst_error(readings[10:], truth[10:]) < 2


def test_a_steady_device_is_not_taken_for_stuck_beside_a_useless_source():
    readings = fuse(
        lambda _: [says("strap", 70, 0.98, jitter=0), says("noise", random.uniform(40, 200), 0.1)]
    )
    assert {reading.status for reading in readings[5:]} == {"ok"}


def test_estimators_on_one_sensor_have_one_vote():
    def evidence(_):
        return [says("radar", 70, 0.9), *(says(name, 100, 0.75, group="camera") for name in "abc")]

    assert worst_error(fuse(evidence)[3:], 70) < 1.5


def test_a_runner_up_that_lasts_beats_winners_that_wander():
    readings = fuse(lambda t: [says("a", [50, 130, 170, 105][t % 4], 0.45, rivals=[(80, 0.9)])])
    assert worst_error(readings[8:], 80) < 2


def test_it_follows_a_real_change_of_60_bpm_in_10_s():
    truth = np.interp(np.arange(40), [15, 25], [70, 130])
    assert worst_error(fuse(lambda t: [says("a", truth[t]), says("b", truth[t], 0.8)]), truth) < 4


def test_it_recovers_from_a_wrong_lock():
    readings = fuse(lambda t: [says("a", 120 if t < 20 else 75)])
    assert worst_error(readings[26:], 75) < 1.5
    assert all(reading.status != "ok" for reading in readings[21:] if reading.value and reading.value > 100)


def test_a_hidden_rate_is_unknown_and_not_absent():
    def afterwards(blind):
        def evidence(t):
            if t < 20:
                return [says("a", 100), says("b", 100)]
            return [says("a", 150, 0.9, blind=blind), says("b", 100, 0.6)]

        return fuse(evidence)[-1]

    hidden, absent = afterwards(((90, 110),)), afterwards(())
    assert hidden.value == pytest.approx(100, abs=1.5)
    assert hidden.quality > absent.quality


def test_through_a_dropout_it_predicts_briefly_and_then_says_none():
    readings = fuse(lambda t: [says("a", 70) if t < 20 else silent("a", "sensor lost")])
    predicted = [reading for reading in readings[20:] if reading.value is not None]
    assert 2 <= len(predicted) <= 5
    assert {reading.status for reading in predicted} == {"uncertain"}
    assert np.all(np.diff([reading.sd for reading in [readings[19], *predicted]]) > 0)
    assert {(reading.status, reading.reason) for reading in readings[25:]} == {("none", "sensor lost")}


def test_a_lasting_but_unconvincing_peak_is_never_ok():
    assert all(
        reading.status != "ok" for reading in fuse(lambda _: [says(name, 90, 0.6) for name in "abc"], 200)
    )


def test_two_sure_sources_that_differ_are_not_ok():
    reading = fuse(lambda _: [says("a", 70), says("b", 100)], 30)[-1]
    assert (reading.status, reading.reason) == ("uncertain", "sources disagree")
    assert 1.96 * reading.sd > 15
