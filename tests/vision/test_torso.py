import cv2
import numpy as np
import pytest

from tests.vision.scenes import film, shifted, still, trace
from vitalfuse.core.data import Frame

CLOTH = (
    30_000 + 60_000 * cv2.GaussianBlur(np.random.default_rng(0).standard_normal((240, 320)), (0, 0), 6)
).astype(np.uint16)


def steps(*frames):
    (torso,) = trace(film(*((frame, 0.2) for frame in frames)), "torso")
    return torso


def test_measures_a_rise_of_under_a_pixel_with_no_face_in_view():
    torso = steps(Frame(0, infrared=CLOTH), Frame(0, infrared=np.where(CLOTH, shifted(CLOTH, 0, -0.6), 0)))
    assert torso.values[-1, 0] == pytest.approx(100 * 0.6 / 240, rel=0.35)
    assert torso.column("sideways")[-1] == pytest.approx(0, abs=0.03)


def test_a_change_of_light_is_no_motion():
    torso = steps(Frame(0, infrared=CLOTH), Frame(0, infrared=(0.9 * CLOTH).astype(np.uint16)))
    assert torso.values[-1, :2] == pytest.approx(0, abs=0.002)


def test_the_head_is_left_out():
    picture = still("rgb").color
    nodding = np.vstack([shifted(picture, 0, 2)[:118], picture[118:]])
    torso = steps(Frame(0, color=picture), Frame(0, color=nodding))
    assert torso.column("head")[-1] - torso.column("head")[0] == pytest.approx(-100 * 2 / 240, rel=0.3)
    assert torso.values[-1, 0] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("turns", [1, 3])
def test_up_is_the_persons_own(turns):
    picture = still("rgb").color
    risen = np.vstack([picture[:118], shifted(picture, 0, -1)[118:]])
    upright = steps(Frame(0, color=picture), Frame(0, color=risen))
    turned = [Frame(0, color=np.rot90(each, turns).copy()) for each in (picture, risen)]
    (lying,) = trace(film((turned[0], 2), (turned[1], 0.2)), "torso")
    rise, sideways = lying.values[-1, :2] * (len(turned[0].color) / len(picture))
    assert (rise, sideways) == pytest.approx(upright.values[-1, :2], abs=0.3 * upright.values[-1, 0])


def test_a_face_that_fills_the_picture_has_no_torso():
    assert steps(Frame(0, color=still("rgb").color[:130])).missing == "no torso in view"


def test_in_the_dark_depth_stands_in_or_else_there_is_nothing():
    dark, depth_mm = np.zeros((240, 320, 3), np.uint8), np.full((240, 320), 2000, np.uint16)
    depth_mm[100:, 80:240] = 700
    nearer_mm = np.where(depth_mm < 1000, depth_mm - 4, depth_mm)
    assert steps(Frame(0, dark, depth_mm=depth_mm), Frame(0, dark, depth_mm=nearer_mm)).values[-1, 0] > 0.5
    assert steps(Frame(0, dark)).missing == "too dark"
