import numpy as np
import pytest

from tests.evaluation.scripted import Script, drive, heart, heartbeats, scripted
from vitalfuse.evaluation.comparison import compare
from vitalfuse.evaluation.verdict import cautions, contribution, grade, headline, lapses
from vitalfuse.evaluation.words import percent

TRUTH = heart(100)
FIRST_HALF = np.arange(100) < 50
GOOD = Script(TRUTH, 0.95)
LIAR = Script(TRUTH * 2)
MUTE = Script(TRUTH * np.nan)
HONEST = Script(np.where(FIRST_HALF, TRUTH, 150), np.where(FIRST_HALF, 0.95, 0.2))
SHY = Script(np.where(FIRST_HALF, TRUTH, np.nan), 0.5)
GUESSING = Script(TRUTH * 2, 0.2)


def compared(**scripts):
    return compare(scripted(**scripts)).vitals["heart_rate"]


def test_each_kind_of_source_gets_its_grade():
    sources = compared(truth=GOOD, a=GOOD, b=HONEST, c=LIAR, d=GUESSING, e=MUTE).sources
    labels = [grade(sources[name]).label for name in "abcde"]
    assert labels == ["Reliable", "Trust when ok", "Wrong when sure", "Unreliable", "Silent"]


@pytest.mark.parametrize(
    ("scripts", "advice"),
    [
        ({"truth": GOOD, "a": GOOD, "b": HONEST}, "Trust the fused value."),
        ({"truth": GOOD, "a": GOOD, "b": LIAR}, "Trust a."),
        ({"truth": GOOD, "a": HONEST, "b": LIAR}, "Trust a, but only while it says ok."),
        ({"truth": GOOD, "a": LIAR, "b": MUTE}, "Nothing here can be trusted."),
        ({"truth": GOOD, "a": SHY}, "Seldom sure, but the fused value is close whenever it is given."),
        ({"truth": GOOD, "a": MUTE}, "No source gave a value."),
        ({"truth": MUTE, "a": GOOD}, "Accuracy is unknown."),
        ({"a": GOOD, "b": LIAR, "c": GOOD}, "a and c agree best."),
        ({"a": GOOD, "b": LIAR}, "The sources disagree."),
        ({"truth": Script(TRUTH[:17]), "a": Script(TRUTH[:17] + 0.2, 0.5)}, "Too little to go on."),
        ({"a": Script(TRUTH[:12]), "b": Script(TRUTH[:12])}, "Too little to go on."),
        ({"a": Script(TRUTH[:5])}, "Too short to judge."),
    ],
)
def test_the_headline_advises(scripts, advice):
    assert headline("heart_rate", compared(**scripts))[0] == advice


@pytest.mark.parametrize(
    ("other", "own", "label"),
    [
        (HONEST, GOOD, "+55 points of success"),
        (GOOD, LIAR, "-100 points of success"),
        (Script(TRUTH, 0.5), GOOD, "+100 points of time ok"),
        (Script(TRUTH + 2, 0.95), Script(TRUTH + 1), "50\xa0% less error"),
        (GOOD, MUTE, "little or nothing"),
    ],
)
def test_a_sensors_contribution_is_the_weightiest_change(other, own, label):
    found = compared(truth=GOOD, other=other, own=own)
    assert contribution(found.sources["fused"], found.without["own"]).label == label


def test_lapses_say_when_and_why():
    columns = drive().by_vital["heart_rate"]
    assert lapses("heart_rate", columns, "camera") == "Failed 0:31–0:50 (no face)."
    assert lapses("heart_rate", columns, "radar") == "Failed 1:11–1:40 (motion)."
    assert lapses("heart_rate", columns, "fused") == ""


def test_a_patchy_reference_is_pointed_out():
    notes = cautions("heart_rate", compare(scripted(truth=HONEST, a=GOOD)))
    assert "ok for only 45\xa0%" in notes[0]
    assert "Only 41 s" in notes[1]


def test_a_clock_offset_comes_with_its_remedy():
    beats_s = heartbeats(100)
    run = scripted(truth=Script(TRUTH, beats_s=beats_s), late=Script(TRUTH, beats_s=beats_s + 2.5))
    (note,) = cautions("heart_rate", compare(run))
    assert "late come 2.50 s after" in note
    assert "Add -2.50 to its sensor's offset_s" in note


def test_rounding_hides_neither_a_rare_failure_nor_a_rare_success():
    assert [percent(share)[:-2] for share in (0, 0.001, 0.999, 1)] == ["0", "<1", "99", "100"]
