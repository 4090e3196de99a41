import pytest

from tests.events.monitored import events, second, sure
from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Reading

WELL = [second()] * 20
STILL = Reading(reason="no breathing")
LOST = Reading(reason="sensor lost")


def heart(reading, seconds):
    return [second(reading)] * seconds


@pytest.mark.parametrize(("bpm", "name"), [(40, "bradycardia"), (150, "tachycardia")])
def test_a_rate_beyond_its_limit_is_an_event_once_it_has_lasted(bpm, name):
    assert events(WELL + heart(sure(bpm), 9) + WELL) == []
    assert events(WELL + heart(sure(bpm), 30) + WELL) == [(name, 20, 30, 50)]


@pytest.mark.parametrize("reading", [sure(48, sd=2), Reading(36, 4, 0.6, "uncertain", "motion")])
def test_a_rate_that_may_be_within_the_limit_is_no_event(reading):
    assert events(heart(reading, 60)) == []


def test_a_rate_that_hovers_at_the_limit_is_one_event():
    assert events(heart(sure(45), 12) + (heart(sure(52), 8) + heart(sure(46), 8)) * 3) == [
        ("bradycardia", 0, 10, None)
    ]


def test_a_lapse_is_bridged_but_a_flicker_never_adds_up():
    slow = heart(sure(40), 1)
    assert events(slow * 8 + WELL[:1] + slow * 8) == [("bradycardia", 0, 13, None)]
    assert events((slow + WELL[:1]) * 60) == []


def test_a_heart_too_slow_to_be_given_a_value_is_a_bradycardia_and_no_lack_of_signal():
    assert events([second(Reading(reason="below range"), LOST)] * 40) == [("bradycardia", 0, 10, None)]


def test_the_rig_sets_limits_and_turns_events_off():
    assert events(heart(sure(55), 9), bradycardia={"below_bpm": 60, "for_s": 4}) == [
        ("bradycardia", 0, 4, None)
    ]
    assert events(heart(sure(40), 30), bradycardia="off") == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"apnea": {}}, "Did you mean 'apnoea'"),
        ({"bradycardia": {"below": 40}}, "Did you mean 'below_bpm'"),
        ({"apnoea": {"for_s": -1}}, "events.apnoea.for_s"),
        ({"no_signal": {"vital": "pulse"}}, "unknown vital"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        events([], **options)


def test_an_apnoea_counts_from_the_last_breath_whatever_the_heartbeat_suggests():
    pause = [second(belt=STILL, still_since_s=14.0)]
    assert events(WELL + pause * 3 + WELL) == []
    assert events(WELL + pause * 15 + WELL) == [("apnoea", 14, 24, 35)]


@pytest.mark.parametrize("reason", ["weak signal", "motion", "sensor lost", "no torso in view"])
def test_breathing_that_cannot_be_seen_is_no_apnoea(reason):
    assert events(WELL + [second(belt=Reading(reason=reason))] * 60) == []


def test_a_belt_that_slipped_is_no_apnoea_while_another_sensor_sees_breaths():
    assert events(WELL + [second(belt=STILL, vest=sure(14))] * 60) == []


def test_a_reference_raises_no_event():
    assert events(WELL + [second(belt=STILL)] * 30, reference=["belt"]) == []


def test_a_lost_sensor_is_no_signal_and_a_long_apnoea_is_not():
    assert events(WELL + [second(LOST, LOST)] * 30 + WELL) == [("no_signal", 20, 35, 50)]
    assert [name for name, *_ in events(WELL + [second(LOST, STILL)] * 60)] == ["apnoea"]


def test_warming_up_is_no_signal_only_once_a_value_is_overdue():
    warming = Reading(reason="warming up")
    assert events([second(warming, warming)] * 40) == [("no_signal", 10, 25, None)]


def test_no_signal_can_watch_one_vital():
    seconds = WELL + heart(LOST, 30)
    assert events(seconds) == []
    assert events(seconds, no_signal={"vital": "heart_rate"}) == [("no_signal", 20, 35, None)]


def test_another_person_inherits_no_event():
    slow = heart(sure(40), 15)
    found = events([*slow, second(sure(40), new_person=True), *slow])
    assert found == [("bradycardia", 0, 10, 15), ("bradycardia", 15, 25, None)]
