from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.support import recording
from tests.vision.scenes import PAPER_REGIONS, film, filmed, shifted, still, trace
from vitalfuse.core.contracts import Trace
from vitalfuse.core.data import COLUMNS, Frame
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.core.options import CameraOptions
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Camera, Person, Scene
from vitalfuse.vision.networks import Network
from vitalfuse.vision.tracer import Tracer


@pytest.mark.parametrize("name", ["mannequin-850nm.png", "mannequin-940nm.png"])
def test_finds_the_face_in_a_real_16_bit_infrared_picture(name):
    picture = cv2.imread(str(recording(f"stills/{name}")), cv2.IMREAD_UNCHANGED)
    (nir,) = trace([Frame(0, infrared=picture)], "nir")
    assert nir.column("x_px")[0] == pytest.approx(232, abs=15)
    assert nir.column("y_px")[0] == pytest.approx(260, abs=30)


@pytest.mark.parametrize(("width", "height"), [(224, 171), (3840, 2160), (1080, 1920)])
def test_finds_the_same_skin_at_any_frame_size(width, height):
    small = still("rgb").color
    scale = min(width / 320, height / 240)
    picture = np.zeros((height, width, 3), np.uint8)
    resized = cv2.resize(small, None, fx=scale, fy=scale)
    picture[: resized.shape[0], : resized.shape[1]] = resized
    (usual,), (rgb,) = (trace(film((Frame(0, color=each), 0.2)), "rgb") for each in (small, picture))
    assert rgb.values[-1, :3] == pytest.approx(usual.values[-1, :3], rel=0.04)
    assert rgb.column("x_px")[-1] / scale == pytest.approx(usual.column("x_px")[-1], abs=2)


def test_registers_to_a_twentieth_of_a_pixel():
    picture = still("nir").infrared
    moves = np.vstack([[0, 0], np.random.default_rng(0).uniform(-1.5, 1.5, (15, 2))])
    (nir,) = trace(film(*((Frame(0, infrared=shifted(picture, *move)), 0.1) for move in moves)), "nir")
    found = np.column_stack([nir.column("x_px"), nir.column("y_px")])
    assert np.abs(found - found[0] - moves).max() < 0.05
    assert np.ptp(nir.values[:, 0]) / nir.values[0, 0] < 0.002


def test_follows_a_jump_too_large_for_registration():
    frame = still("nir")
    (nir,) = trace(film((frame, 0.3), (Frame(0, infrared=shifted(frame.infrared, 20, 8)), 0.3)), "nir")
    assert nir.column("x_px")[3:] - nir.column("x_px")[0] == pytest.approx(20, abs=0.3)


def test_measures_roll():
    picture = still("rgb").color
    turned = cv2.warpAffine(picture, cv2.getRotationMatrix2D((100, 80), -15, 1), (320, 240))
    (rgb,) = trace([Frame(0, color=turned)], "rgb")
    assert rgb.column("roll_deg")[0] == pytest.approx(15, abs=3)


def test_keeps_a_change_far_below_one_8_bit_step():
    picture = still("nir").infrared.astype(np.uint16) * 200
    (nir,) = trace(film((Frame(0, infrared=picture), 0.2), (Frame(0, infrared=picture + 5), 0.2)), "nir")
    assert nir.values[-1, 0] - nir.values[1, 0] == pytest.approx(5, abs=0.2)


def test_reports_a_lost_face_on_its_first_frame_and_recovers():
    there, gone = still("tof"), still("tof", people=())
    (tof,) = trace(film((there, 0.5), (gone, 0.5), (there, 0.5)), "tof")
    assert tof.missing == "no face"
    assert np.isfinite(tof.values[:5]).all()
    assert np.isnan(tof.values[5:10]).all()
    assert np.isfinite(tof.values[12:]).all()


@pytest.mark.parametrize(("gain", "reason"), [(0.0, "too dark"), (12.0, "overexposed")])
def test_names_bad_light(gain, reason):
    frame = still("rgb")
    lit = Frame(0, color=np.clip(frame.color * gain, 0, 255).astype(np.uint8))
    if gain:  # the face is still held, by the infrared picture
        frame, lit = (replace(each, infrared=frame.color[..., 1]) for each in (frame, lit))
    rgb, _ = trace(film((frame, 0.2), (lit, 0.2)), "rgb", "nir")
    assert np.isnan(rgb.values[-1]).all()
    assert rgb.missing == reason


def test_invalid_and_far_depths_stay_out_of_every_mean():
    frame = still("tof")
    chance = np.random.default_rng(0).random(frame.depth_mm.shape)
    holed = replace(frame, depth_mm=np.where(chance < 0.05, 3000, frame.depth_mm * (chance < 0.7)))
    tof, chest = trace(film((frame, 0.1), (holed, 0.1)), "tof", "chest")
    assert tof.column("depth_mm")[1] == pytest.approx(tof.column("depth_mm")[0], abs=1)
    assert chest.values[1] == pytest.approx(chest.values[0], abs=2)


def test_a_frame_with_no_depth_gives_no_depth():
    frame = still("tof")
    tof, chest = trace(film((frame, 0.1), (replace(frame, depth_mm=0 * frame.depth_mm), 0.1)), "tof", "chest")
    assert np.isfinite(tof.column("intensity")).all()
    assert np.isnan([tof.column("depth_mm")[1], *chest.values[1]]).all()


def test_a_new_template_makes_no_step():
    frame = still("nir")
    shade = np.where(np.arange(240)[:, np.newaxis] % 24 < 12, 1.0, 0.7)  # blinds, which change its looks
    (nir,) = trace(
        film((frame, 0.5), (Frame(0, infrared=(frame.infrared * shade).astype(np.uint8)), 5)), "nir"
    )
    assert np.count_nonzero(nir.column("mismatch") == 0) == 2
    assert np.abs(np.diff(np.log(nir.values[12:, 0]))).max() < 0.002


def test_columns_are_fixed_and_extras_come_only_on_request():
    shots = film((still("rgb"), 0.1), (still("rgb", people=()), 0.1))
    (plain,), (everything,) = trace(shots, "rgb"), trace(shots, "rgb", extras=PAPER_REGIONS)
    assert plain.columns[:3] == COLUMNS["rgb"]
    assert everything.columns[: len(plain.columns)] == plain.columns
    assert "skin_box_r" in set(everything.columns) - set(plain.columns)
    assert everything.values.shape == (2, len(everything.columns))


def test_the_same_frames_give_the_same_traces():
    shots = list(filmed(Scene(duration_s=2, road_mm=1), Camera("tof")))
    for first, second in zip(trace(shots, "tof", "chest"), trace(shots, "tof", "chest"), strict=True):
        np.testing.assert_array_equal(first.values, second.values)


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (120, 160)])
def test_noise_and_odd_sizes_give_no_face(shape):
    noise = np.random.default_rng(0).integers(0, 4000, shape, np.uint16)
    for samples in trace([Frame(0, infrared=noise, depth_mm=noise)], "tof", "chest"):
        assert np.isnan(samples.values).all()


def test_a_face_may_slide_out_of_the_frame():
    frame = still("tof")
    shots = [
        (Frame(0, None, shifted(frame.infrared, -x, x / 2), shifted(frame.depth_mm, -x, x / 2)), 0.1)
        for x in range(0, 170, 5)
    ]
    tof, _ = trace(film(*shots), "tof", "chest", extras=PAPER_REGIONS)
    assert np.isfinite(tof.values[:10, 0]).all()
    assert np.isnan(tof.values[-1]).all()


def test_the_preview_tints_the_face_and_frames_the_chest():
    frame, tracer = still("tof"), Tracer(CameraOptions(), ("tof", "chest"), frozenset())
    tof, _ = tracer.process(frame)
    red, green, blue = tracer.preview(frame).astype(int).transpose(2, 0, 1)
    skin_y, skin_x = np.nonzero((green > red + 40) & (green > blue))
    assert skin_x.mean() == pytest.approx(tof.column("x_px")[0], abs=3)
    assert np.nonzero(blue > green + 40)[0].min() > skin_y.max()


def test_a_model_is_read_from_the_named_folder(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("VITALFUSE_MODELS", str(tmp_path))
    assert Network("face_landmark.tflite").size == 192
    assert not capfd.readouterr().err
    (tmp_path / "face_landmark.tflite").write_text("broken")
    with pytest.raises(InputError, match="VITALFUSE_MODELS"):
        Network("face_landmark.tflite")


@pytest.mark.parametrize("roll_deg", [90, 135, 180, -120])
def test_finds_a_face_at_any_roll(roll_deg):
    picture = still("rgb", people=(Person(),)).color
    turned = cv2.warpAffine(picture, cv2.getRotationMatrix2D((160, 120), -roll_deg, 1), (320, 240))
    (rgb,) = trace([Frame(0, color=turned)], "rgb")
    assert (rgb.column("roll_deg")[0] - roll_deg + 180) % 360 - 180 == pytest.approx(0, abs=5)


def test_finds_a_small_face_in_a_corner():
    picture = np.full((900, 1200, 3), 60, np.uint8)
    picture[600:840, 850:1170] = still("rgb").color
    (rgb,), (usual,) = (trace([Frame(0, color=each)], "rgb") for each in (picture, still("rgb").color))
    assert rgb.column("x_px") - 850 == pytest.approx(usual.column("x_px"), abs=3)


def test_the_whole_picture_can_be_skin():
    fingertip = np.full((40, 60, 3), (250, 90, 30), np.uint8)
    shots = film((Frame(0, color=fingertip), 0.1), (Frame(0, color=np.full_like(fingertip, 255)), 0.1))
    (rgb,) = trace(shots, "rgb", whole_picture=True)
    assert rgb.values[0].tolist() == [250, 90, 30]
    assert np.isnan(rgb.values[1]).all()
    assert rgb.missing == "overexposed"


@pytest.mark.parametrize(("columns", "fault"), [(("nose_g",), "nose_g"), (("one", "two"), "1 values")])
def test_a_faulty_trace_is_named(columns, fault):
    faulty = type("Faulty", (Trace,), {"kinds": ("rgb",), "columns": columns, "measure": lambda *_: [1.0]})
    with pytest.raises(VitalfuseError, match=fault):
        trace([still("rgb")], "rgb", extras=[faulty])


def test_a_picture_that_is_all_skin_gets_no_source_that_needs_a_person():
    rig = load_rig({"sensors": {"finger": {"type": "push", "kind": "rgb", "whole_picture": True}}})
    assert list(rig.estimators) == ["finger"]
