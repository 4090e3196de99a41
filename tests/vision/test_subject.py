from dataclasses import replace

import numpy as np
import pytest

from tests.vision.scenes import DRIVER, PASSENGER, film, still, trace

BOTH = (DRIVER, PASSENGER)


def who(samples):
    """For each frame: D for the driver, P for the passenger, - for nobody."""
    return "".join("-" if np.isnan(x) else "D" if x < 160 else "P" for x in samples.column("x_px"))


def faceless_driver():
    frame = still("tof", BOTH)
    return replace(frame, infrared=np.where(np.arange(320) < 160, 300, frame.infrared).astype(np.uint16))


@pytest.mark.parametrize("kind", ["tof", "rgb"])
def test_picks_the_nearest_or_largest(kind):
    assert who(*trace([still(kind, BOTH)], kind)) == "D"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"depth_range_mm": (800, 1200)}, "P"),
        ({"region": (0.5, 0, 1, 1)}, "P"),
        ({"depth_range_mm": (1500, 2000)}, "-"),
        ({"region": (0, 0.8, 1, 1)}, "-"),
    ],
)
def test_a_range_or_region_picks_the_person(options, expected):
    assert set(who(*trace(film((still("tof", BOTH), 1.3)), "tof", **options))) == {expected}


@pytest.mark.parametrize("kind", ["tof", "rgb"])
def test_stays_on_one_person_when_a_nearer_one_comes(kind):
    assert set(who(*trace(film((still(kind, (PASSENGER,)), 0.5), (still(kind, BOTH), 3)), kind))) == {"P"}


def test_keeps_a_lost_persons_place_for_ten_seconds():
    both, alone = still("rgb", BOTH), still("rgb", (PASSENGER,))
    seen = who(*trace(film((both, 0.5), (alone, 1), (both, 0.5), (alone, 10.5)), "rgb"))
    assert "P" not in seen[:115]
    assert seen[19] + seen[-1] == "DP"


def test_never_takes_the_passenger_while_the_driver_is_seated():
    seen = who(*trace(film((still("tof", BOTH), 0.5), (faceless_driver(), 11.5)), "tof"))
    assert seen == "D" * 5 + "-" * 115


def test_turns_to_a_driver_whose_face_was_hidden_at_the_start():
    tof, chest = trace(film((faceless_driver(), 0.5), (still("tof", BOTH), 1.5)), "tof", "chest")
    assert who(tof)[-5:] == "DDDDD"
    assert [tof.column("depth_mm")[-1], chest.values[-1, 0]] == pytest.approx([560, 560], abs=100)
