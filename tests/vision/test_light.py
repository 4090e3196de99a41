import numpy as np
import pytest

from tests.vision.scenes import film, still, trace
from vitalfuse.core.data import Frame

PICTURE = still("rgb").color.astype(np.uint16) * 200


def light_of(*pictures):
    (rgb,) = trace(film(*((Frame(0, color=each.astype(np.uint16)), 0.6) for each in pictures)), "rgb")
    return np.array([rgb.column(f"light_{channel}")[-1] for channel in "rgb"]), rgb


def test_the_light_follows_each_channel():
    light, _ = light_of(PICTURE, PICTURE * [1.02, 1.0, 0.97])
    assert light == pytest.approx([1.02, 1.0, 0.97], abs=1e-3)


def test_the_face_is_not_part_of_it():
    _, rgb = light_of(PICTURE)
    x, y, half = (
        round(each)
        for each in (rgb.column("x_px")[0], rgb.column("y_px")[0], rgb.column("height_px")[0] / 2.6)
    )
    flushed = PICTURE.astype(float)
    flushed[y - half : y + half, x - half : x + half] *= 0.98
    light, rgb = light_of(PICTURE, flushed)
    assert rgb.column("g")[-1] / rgb.column("g")[0] < 0.99
    assert light == pytest.approx(1, abs=1e-4)


def test_something_that_moves_in_a_corner_hardly_counts():
    random = np.random.default_rng(0)
    shots = []
    for index in range(30):
        picture = PICTURE + random.normal(0, 100, PICTURE.shape)
        picture[:60, -80:] *= 1 + 0.3 * (index % 2)
        shots.append((Frame(0, color=picture.clip(0).astype(np.uint16)), 0.1))
    (rgb,) = trace(film(*shots), "rgb")
    assert np.ptp(rgb.column("light_g")[-10:]) < 0.001  # a plain mean would swing by 0.02
