import cv2
import numpy as np
import pytest

from tests.support import recording
from tests.vision.scenes import DRIVER, PASSENGER, film, shifted, still, trace
from vitalfuse import stream
from vitalfuse.core.data import Frame

DRIVING = still("rgb")
EMPTY = still("rgb", people=())
OTHER = Frame(0, color=cv2.warpAffine(DRIVING.color, np.array([[0.85, 0, 15], [0, 1, 0]]), (320, 240)))


def persons(*shots):
    (rgb,) = trace(film(*shots), "rgb")
    return rgb.column("person")


def test_another_face_in_the_same_place_is_a_new_person_within_a_second():
    person = persons((DRIVING, 2), (OTHER, 2))
    assert set(person[:20]) == {0}
    assert set(person[30:]) == {1}


@pytest.mark.parametrize(("back", "expected"), [(DRIVING, 0), (OTHER, 1)])
def test_after_an_absence_the_shape_of_the_face_decides(back, expected):
    assert persons((DRIVING, 2), (EMPTY, 2), (back, 2))[-1] == expected


def test_a_sudden_shadow_is_the_same_person():
    shaded = Frame(0, color=(DRIVING.color * np.linspace(0.3, 0.8, 320)[:, None]).astype(np.uint8))
    assert set(persons((DRIVING, 2), (shaded, 2))) == {0}


def test_a_cut_frees_the_place_at_once():
    person = persons((DRIVING, 1), (Frame(0, color=shifted(DRIVING.color, 140, 30)), 0.5))
    assert person[10:].tolist() == [1] * 5


def test_a_passenger_does_not_stand_in_when_a_card_hides_the_driver():
    both = still("rgb", (DRIVER, PASSENGER))
    hidden = both.color.copy()
    hidden[:, :170] = 255 - hidden[:, :170] // 2
    hidden[:130, :170] = 0
    person = persons((both, 1), (Frame(0, color=hidden), 1), (both, 1))
    assert np.isnan(person[10:20]).all()
    assert person[-1] == 0


def test_a_real_head_that_turns_quickly_stays_the_same_person():
    seconds = stream(recording("webcam/turning-crf23/face.mkv"))
    assert not any(found.new_person for vitals in seconds for found in vitals.findings.values())
