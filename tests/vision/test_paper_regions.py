import numpy as np
import pytest

from vitalfuse.core.data import FaceView
from vitalfuse.vision.paper_regions import Cheek, CheekNose, NoseCheeks, Quarters, SkinBox
from vitalfuse.vision.skin import PATCHES

SKIN = (200, 150, 120)
PLACES = {
    117: (25, 45), 346: (75, 45), 425: (70, 60), 205: (30, 60), 349: (60, 45), 423: (60, 60), 411: (75, 60),
    234: (10, 40), 454: (90, 40), 58: (15, 70), 288: (85, 70), 136: (30, 85), 365: (70, 85),
    10: (50, 10), 168: (50, 35), 1: (50, 55), 152: (50, 90),
}  # fmt: skip
LANDMARKS = np.array([PLACES.get(index, (50, 50)) for index in range(468)], dtype=float)
RAMP = np.tile(np.arange(100, dtype=np.uint16) * 100, (100, 1))


def test_a_region_glides_by_fractions_of_a_pixel():
    cheek = Cheek("nir")
    assert cheek.measure(FaceView(0, RAMP, LANDMARKS)) == pytest.approx([6750], abs=1)
    assert cheek.measure(FaceView(0, RAMP, LANDMARKS + 0.2)) == pytest.approx([6770], abs=1)


def test_no_region_is_hidden_by_a_default_patch_of_its_name():
    regions = [name for each in (Cheek, CheekNose, NoseCheeks, Quarters, SkinBox) for name in each.regions]
    assert len({*regions, *PATCHES}) == len(regions) + len(PATCHES)


def test_invalid_depths_never_enter_a_mean():
    depth_mm = np.full((100, 100), 600, np.uint16)
    depth_mm[::5, ::7] = 0
    region = NoseCheeks("tof")
    assert region.measure(FaceView(0, RAMP, LANDMARKS, depth_mm))[1] == pytest.approx(600, abs=0.01)
    assert np.isnan(region.measure(FaceView(0, RAMP, LANDMARKS, 0 * depth_mm))).all()


def test_quarters_turned_away_have_no_value():
    turned = LANDMARKS.copy()
    turned[[1, 168, 152], 0] = 76
    means = Quarters("nir").measure(FaceView(0, RAMP, turned))
    assert np.isnan(means).tolist() == [False, False, True, True]


@pytest.mark.parametrize(("dtype", "scale"), [(np.uint8, 1), (np.uint16, 256)])
def test_the_skin_box_leaves_out_other_colours_and_whatever_is_beyond_a_metre(dtype, scale):
    colour, depth_mm = np.full((100, 100, 3), SKIN), np.full((100, 100), 600)
    colour[:30] = (40, 60, 200)
    colour[70:], depth_mm[70:] = (150, 100, 80), 1400
    face = FaceView(0, (colour * scale).astype(dtype), LANDMARKS, depth_mm)
    assert SkinBox("rgb").measure(face) / scale == pytest.approx(SKIN)


def test_the_skin_box_follows_only_a_move_of_over_3_percent():
    colour = (np.array(SKIN) + RAMP[..., None] // 200).astype(np.uint8)
    box = SkinBox("rgb")
    first, nudged, moved = (
        box.measure(FaceView(0, colour, LANDMARKS + np.array([by, 0])))[0] for by in (0, 1.5, 6)
    )
    assert first == nudged < moved


@pytest.mark.parametrize("region", [Cheek, CheekNose, NoseCheeks, Quarters, SkinBox])
@pytest.mark.parametrize("by", [-500, 60, 500])
def test_a_face_that_leaves_the_frame_still_gives_a_row(region, by):
    for kind in region.kinds:
        extra = region(kind)
        image = np.full((100, 100, 3), SKIN, np.uint8) if kind == "rgb" else RAMP
        extra.measure(FaceView(0, image, LANDMARKS, RAMP))
        assert len(extra.measure(FaceView(0, image, LANDMARKS + by, RAMP))) == len(extra.columns)
