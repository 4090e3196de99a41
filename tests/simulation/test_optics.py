from dataclasses import replace

import numpy as np
import pytest

from vitalfuse.core.errors import InputError
from vitalfuse.simulation import Body, Camera, Episode, Person, Scene, frames
from vitalfuse.simulation.motion import Motion

CENTRED = Person(y_mm=0, melanin=0)
STILL = Scene(duration_s=8, people=(CENTRED,), sway_mm=0)
CHEEKS, CHEST = np.s_[88:98, 30:66], np.s_[155:170, 30:66]


def images(scene, kind, field, **options):
    return np.array([getattr(shot, field) for shot in frames(scene, Camera(kind, 96, 171, **options))], float)


def valid_mean(depth_mm):
    return np.ma.masked_equal(depth_mm, 0).mean(axis=(1, 2)).filled(np.nan)


def test_the_pulse_is_eight_times_weaker_in_infrared_than_in_green():
    def strength(kind, field):
        with_pulse, dummy = (
            images(
                replace(STILL, duration_s=3, people=(replace(CENTRED, pulse=pulse),)), kind, field, bits=16
            )
            for pulse in (1, 0)
        )
        ratio = with_pulse[:, *CHEEKS].mean(axis=(1, 2)) / dummy[:, *CHEEKS].mean(axis=(1, 2))
        return -np.polyfit(Body(replace(STILL, duration_s=3)).pulse(np.arange(45) / 15), ratio, 1)[0]

    red, green, blue = strength("rgb", "color")
    assert 0.005 < green < 0.012
    assert red < blue < green
    assert green / strength("nir", "infrared") == pytest.approx(8, rel=0.05)


def test_amplitude_falls_with_the_square_of_depth():
    def chest(distance_mm):
        scene = Scene(0.1, (Person(y_mm=-300, distance_mm=distance_mm),), sway_mm=0)
        shot = next(frames(scene, Camera("tof", 640, 480)))
        half = round(30_000 / distance_mm)
        middle = np.s_[240 - half : 240 + half, 320 - half : 320 + half]
        return shot.infrared[middle].mean(), np.median(shot.depth_mm[middle])

    (near, near_mm), (far, far_mm) = chest(900), chest(1400)
    assert far_mm - near_mm == pytest.approx(500, abs=3)
    assert near / far == pytest.approx((far_mm / near_mm) ** 2, rel=0.06)


def test_the_chest_comes_closer_on_breathing_in_while_the_face_is_covered():
    scene = replace(STILL, people=(Person(),), episodes=(Episode("covered", 0, 8),))
    depth_mm = images(scene, "tof", "depth_mm", fps=5)
    slope = np.polyfit(Body(scene).breath(scene.clock(5)), valid_mean(depth_mm[:, *CHEST]), 1)[0]
    assert slope == pytest.approx(-2.4, abs=0.4)
    assert valid_mean(depth_mm[:, 45:60, 40:56]) == pytest.approx(490, abs=3)


def test_depth_is_invalid_along_outlines_and_at_a_few_random_pixels():
    invalid = images(replace(STILL, duration_s=1), "tof", "depth_mm") == 0
    assert 0.001 < invalid[:, *CHEEKS].mean() < 0.01
    assert invalid[:, 70, 10:30].any(axis=1).all()


def test_the_head_moves_by_fractions_of_a_pixel():
    scene = replace(STILL, duration_s=3, road_mm=0.4)
    head = np.clip(images(scene, "nir", "infrared", bits=16)[:, 60:110] - 6000, 0, 2000).sum(axis=1)
    middle_px = head @ np.arange(96) / head.sum(axis=1)
    assert np.ptp(middle_px) < 1
    assert np.corrcoef(middle_px, Motion(scene).head_mm(scene.clock(15), "x"))[0, 1] > 0.8


def test_a_tunnel_darkens_colour_and_low_sun_saturates_nir_but_not_tof():
    scene = replace(STILL, episodes=(Episode("dark", 2, 3), Episode("glare", 5, 8)))
    colour, nir, tof = (
        images(scene, kind, field, fps=2)[:, *CHEEKS].reshape(16, -1).mean(axis=1)
        for kind, field in [("rgb", "color"), ("nir", "infrared"), ("tof", "infrared")]
    )
    assert colour[5] < 0.02 * colour[0]
    assert nir[5] > 0.95 * nir[0]
    assert nir[10:].max() > 245
    assert tof == pytest.approx(tof[0], rel=0.02)


def test_a_passenger_sits_behind_the_driver_in_either_order():
    people = (Person(), Person(x_mm=60, distance_mm=1000))
    for order in (people, people[::-1]):
        assert 520 < np.median(images(Scene(0.1, order), "rgbd", "depth_mm")[0, 45:60, 40:56]) < 580


def test_an_empty_scene_shows_only_the_backdrop():
    assert np.median(images(Scene(0.1, people=()), "rgbd", "depth_mm")) == pytest.approx(1500, abs=5)


@pytest.mark.parametrize(
    "make",
    [lambda: Camera("lidar"), lambda: Camera(fps=0), lambda: Camera(bits=12), lambda: Episode("fog", 1, 2)],
)
def test_what_cannot_be_simulated_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_a_longer_lens_centres_the_face_and_enlarges_it():
    def face_columns(zoom):
        shot = next(frames(Scene(0.1, (Person(x_mm=60, y_mm=0),), sway_mm=0), Camera("tof", zoom=zoom)))
        return np.flatnonzero((shot.depth_mm[85] > 0) & (shot.depth_mm[85] < 700))

    wide, long = face_columns(1), face_columns(2)
    assert wide.mean() > 130
    assert long.mean() == pytest.approx(111.5, abs=2)
    assert np.ptp(long) / np.ptp(wide) == pytest.approx(2, rel=0.06)
