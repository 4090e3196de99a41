import struct
import zlib

import cv2
import numpy as np
import pytest

import vitalfuse
from tests.sensors.files.written import make, scene
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.images import ImagesSensor
from vitalfuse.simulation import Camera, Person, Scene, frames

EPOCH_NS = 1_392_643_993_642_815_000


def folder(path, names, values=None):
    """Sixteen-bit pictures, each filled with its own value."""
    path.mkdir(exist_ok=True)
    for name, value in zip(names, values or range(1000, 2000), strict=False):
        cv2.imwrite(str(path / name), np.full((12, 16), value, np.uint16))
    return path


def read(path, **options):
    found = list(make(ImagesSensor, path, **options).read())
    return [round(frame.time_s, 6) for frame in found], [frame.infrared[:, :][0, 0] for frame in found]


@pytest.mark.parametrize("suffix", ["png", "pgm", "tif", "PNG"])
def test_pictures_come_in_natural_order_with_every_bit(tmp_path, suffix):
    folder(tmp_path, [f"f{n}.{suffix}" for n in range(12)] + ["preview.png", "._f1.png"])
    assert read(tmp_path, rate_hz=10) == ([n / 10 for n in range(12)], list(range(1000, 1012)))


def test_a_pgm_with_a_lower_maximum_keeps_its_values(tmp_path):
    for n in range(2):
        (tmp_path / f"{n}.pgm").write_bytes(b"P5 2 1 1023\n" + struct.pack(">2H", 700, 3))
    assert read(tmp_path, rate_hz=10)[1] == [700, 700]


@pytest.mark.parametrize("suffix", ["png", "ppm", "jpg", "bmp"])
def test_colour_is_rgb(tmp_path, suffix):
    for n in range(2):
        cv2.imwrite(str(tmp_path / f"{n}.{suffix}"), scene()[..., ::-1])
    sensor = make(ImagesSensor, tmp_path, rate_hz=30)
    pixel = next(iter(list(sensor.read()))).color[4:5, 4:5][0, 0]
    assert sensor.kinds == ("rgb",)
    np.testing.assert_allclose(pixel / np.iinfo(pixel.dtype).max * 255, (200, 120, 90), atol=3)


def test_a_missing_frame_number_is_a_gap(tmp_path):
    folder(tmp_path, [f"cam2_{n:04}.png" for n in (7, 8, 9, 12, 13)])
    assert read(tmp_path, rate_hz=10)[0] == [0, 0.1, 0.2, 0.5, 0.6]


def test_epoch_names_give_the_times_and_the_clock(tmp_path):
    folder(tmp_path, [f"Image{EPOCH_NS + ns}.png" for ns in (0, 33_000_001, 70_000_000)])
    sensor = make(ImagesSensor, tmp_path)
    assert [frame.time_s for frame in sensor.read()] == pytest.approx([0, 0.033000001, 0.07], abs=1e-12)
    assert sensor.epoch_s == pytest.approx(EPOCH_NS / 1e9, abs=1e-5)


def test_names_in_seconds_are_ordered_by_value(tmp_path):
    folder(tmp_path, ["0.25.png", "0.5.png", "0.75.png", "1.png"])
    assert read(tmp_path, time_unit="s") == ([0, 0.25, 0.5, 0.75], [1000, 1001, 1002, 1003])


@pytest.mark.parametrize(
    "text", ["5.0\n5.04\n5.1\n", "frame;time [ms]\n0;0\n1;40\n2;100\n", "5 a.png\n5.04 b.png\n5.1 c.png"]
)
def test_times_come_from_a_file(tmp_path, text):
    (folder(tmp_path, ["1.png", "2.png", "3.png"]) / "times.txt").write_text(text)
    assert read(tmp_path, timestamps=tmp_path / "times.txt")[0] == [0, 0.04, 0.1]


@pytest.mark.parametrize(
    ("numbers", "depths"),
    [((1, 2, 3), [500, 501, 502]), ((1, 3), [500, 0, 501]), ((2, 3, 4), [500, 501, 502])],
)
def test_depth_maps_are_matched_by_order_or_else_by_number(tmp_path, numbers, depths):
    depth = folder(tmp_path / "depth", [f"d{n}.png" for n in numbers], [500, 501, 502])
    sensor = make(
        ImagesSensor, folder(tmp_path / "ir", ["1.png", "2.png", "3.png"]), depth_path=depth, rate_hz=30
    )
    assert sensor.kinds == ("tof", "chest")
    assert [frame.depth_mm[0, 0] for frame in sensor.read()] == depths


def test_unlit_frames_are_subtracted_even_after_a_lost_one(tmp_path):
    numbers = [n for n in range(40) if n != 30]
    folder(tmp_path, [f"Frame{n:05}.pgm" for n in numbers], [300 + 700 * (n % 2) for n in numbers])
    times_s, values = read(tmp_path, rate_hz=10)
    assert set(values) == {700}
    assert times_s[:2] + times_s[-2:] == [0.1, 0.3, 3.5, 3.7]
    assert len(read(tmp_path, rate_hz=10, alternating=False)[0]) == 39


def test_alternation_is_found_with_a_frame_lost_in_the_middle(tmp_path):
    numbers = [n for n in range(40) if n != 20]
    folder(tmp_path, [f"Frame{n:05}.pgm" for n in numbers], [300 + 700 * (n % 2) for n in numbers])
    assert set(read(tmp_path, rate_hz=60)[1]) == {700}


def test_crops_of_a_face_that_vary_in_size_give_its_pulse(tmp_path):
    rng, person = np.random.default_rng(0), Person(heart_bpm=66, variability=0)
    for n, shot in enumerate(frames(Scene(duration_s=12, people=(person,)), Camera("rgb", 224, 172, 15))):
        top, left, bottom, right = np.array([20, 55, 135, 170]) + rng.integers(-4, 5, 4)
        cv2.imwrite(str(tmp_path / f"{n}.png"), shot.color[top:bottom, left:right, ::-1])
    *_, last = vitalfuse.stream({"sensors": {"face": {"type": "images", "path": tmp_path, "rate_hz": 15}}})
    assert last.sensors["face"].dropped == 0
    assert last.heart_rate.value == pytest.approx(66, abs=3)


def test_depth_is_resized_with_its_crop_without_blending_and_a_stray_is_left_out(tmp_path, caplog):
    for name in ("ir", "depth"):
        (tmp_path / name).mkdir()
        for n, side in enumerate([14, 21, 16, 2, 18]):
            cv2.imwrite(str(tmp_path / name / f"{n}.png"), np.tri(side, dtype=np.uint16) * 500)
    found = list(make(ImagesSensor, tmp_path / "ir", depth_path=tmp_path / "depth", rate_hz=30).read())
    assert [(frame.infrared.shape, frame.depth_mm.shape) for frame in found] == [((16, 16), (16, 16))] * 4
    assert np.unique([frame.depth_mm for frame in found]).tolist() == [0, 500]
    assert "3.png has the shape (2, 2)" in caplog.text


def test_a_broken_picture_is_left_out_with_a_warning(tmp_path, caplog):
    folder(tmp_path, [f"{n}.png" for n in range(5)])
    (tmp_path / "2.png").write_bytes((tmp_path / "2.png").read_bytes()[:40])
    assert read(tmp_path, rate_hz=10)[0] == [0, 0.1, 0.3, 0.4]
    assert "2.png is broken" in caplog.text


def test_a_picture_past_the_size_limit_is_refused(tmp_path):
    data = bytearray((folder(tmp_path, ["0.png"]) / "0.png").read_bytes())
    struct.pack_into(">2I", data, 16, 12_000, 12_000)
    struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    for n in range(2):
        (tmp_path / f"{n}.png").write_bytes(data)
    with pytest.raises(InputError, match="limit of"):
        read(tmp_path, rate_hz=10)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        ([], {}, "holds no PNG"),
        (["1.png"], {}, "only one picture"),
        (["1.png", "2.png"], {}, "Set `rate_hz`"),
        (["ir1.png", "ir2.png", "d1.png", "d2.png"], {"rate_hz": 30}, "Choose one with `pattern`"),
        (["1.png", "2.png"], {"rate_hz": 30, "kind": "rgb"}, "have no colour"),
    ],
)
def test_an_unclear_folder_says_what_it_needs(tmp_path, names, options, message):
    with pytest.raises(InputError, match=message):
        read(folder(tmp_path, names), **options)
