import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests.support import measure, recording, values
from tests.vision.scenes import filmed, trace
from vitalfuse import run
from vitalfuse.core.data import COLUMNS, Samples
from vitalfuse.estimators.published import METHODS
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Camera, Person, Scene
from vitalfuse.vision.face import POSE
from vitalfuse.vision.skin import PATCHES

TIME_S = np.arange(0, 20, 1 / 30)
KINDS = ("rgb", "nir", "tof")


def rhythm(per_min, time_s=TIME_S):
    return np.sin(2 * np.pi * per_min / 60 * time_s)


def noise(size, *shape, seed=0):
    return size * np.random.default_rng(seed).standard_normal((len(TIME_S), *shape))


def plain(kind, blood, light=0.0, time_s=TIME_S):
    """Whole-skin means, as a CSV has them."""
    strength = {"rgb": [0.002, 0.005, 0.003], "nir": [0.001], "tof": [0.001, 0]}[kind]
    lit = np.outer(light, np.array(COLUMNS[kind]) != "depth_mm")
    return Samples(kind, time_s, 500 * np.exp(lit - np.outer(blood, strength) + noise(1e-4, len(strength))))


def registered(change, eyes=0.0, **pose):
    """An infrared trace as the tracer gives it, from relative changes of the skin and of the pose."""
    columns = {f"{patch}_intensity": change for patch in PATCHES} | {"eyes_intensity": eyes}
    columns = {"intensity": change} | columns | {name: pose.get(name, 0.0) for name in POSE}
    table = np.column_stack([each + 0 * TIME_S for each in columns.values()]) + noise(1e-4, len(columns))
    scales = [{"roll_deg": 1, "shear": 1, "mismatch": 0.01}.get(name, 100) for name in columns]
    return Samples("nir", TIME_S, scales * (1 + table), tuple(columns))


def heart(seconds):
    return [vitals.readings["it"]["heart_rate"] for vitals in seconds[9:]]


def assert_reads(seconds, bpm):
    assert values(seconds)[-5:] == pytest.approx(bpm, abs=2)
    assert heart(seconds)[-1].status == "ok"


def assert_never_ok(seconds):
    assert not any(reading.status == "ok" for reading in heart(seconds))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bpm", [44, 120, 190])
def test_reads_a_plain_trace(kind, bpm):
    assert_reads(measure(plain(kind, rhythm(bpm)), f"{kind}_rppg"), bpm)


def test_reads_uneven_frames_with_gaps():
    time_s = np.sort(TIME_S + noise(0.006))
    samples = plain("rgb", rhythm(72, time_s), time_s=time_s)
    samples.values[200:230] = np.nan
    assert_reads(measure(samples.rows(np.r_[1:400, 420:600]), "rgb_rppg"), 72)


def test_colour_ignores_a_flickering_lamp():
    assert_reads(measure(plain("rgb", rhythm(72), light=0.02 * rhythm(105)), "rgb_rppg"), 72)


def test_a_grey_picture_in_a_colour_file_is_read_by_its_brightness():
    assert_reads(
        measure(Samples("rgb", TIME_S, plain("nir", rhythm(72)).values.repeat(3, 1)), "rgb_rppg"), 72
    )


def test_depth_takes_out_a_bounce_thirty_times_the_pulse():
    samples = plain("tof", rhythm(72))
    samples.values[:] *= np.exp(np.outer(0.015 * rhythm(100), [-1.8, 1]))
    assert_reads(measure(samples, "tof_rppg"), 72)


def test_infrared_reads_a_tof_cameras_amplitude():
    assert_reads(measure(plain("tof", rhythm(72)), "nir_rppg"), 72)


def test_the_faces_size_takes_out_a_bounce_in_infrared():
    nearer = 0.005 * rhythm(100)
    samples = registered(1.6 * nearer - 0.001 * rhythm(72), 1.6 * nearer, height_px=nearer, width_px=nearer)
    assert_reads(measure(samples, "nir_rppg"), 72)


def test_the_nod_that_the_heart_makes_does_not_hide_the_pulse():
    assert_reads(measure(registered(-0.001 * rhythm(72), y_px=0.0005 * rhythm(72)), "nir_rppg"), 72)


def test_a_slow_sway_does_not_get_the_hearts_nod_blamed():
    nod = 0.02 * rhythm(22) + 0.001 * rhythm(72)
    assert_reads(measure(registered(-0.001 * rhythm(72), y_px=nod), "nir_rppg"), 72)


@pytest.mark.parametrize("cause", ["x_px", "y_px", "height_px", "eyes"])
def test_a_rhythm_that_is_also_in_the_motion_is_no_pulse(cause):
    late = 0.001 * rhythm(84, TIME_S - 0.15)  # out of step, so that regression alone cannot remove it
    assert_never_ok(measure(registered(late, **{cause: 0.02 * rhythm(84)}), "nir_rppg"))


@pytest.mark.parametrize("kind", KINDS)
def test_an_accelerometer_rules_out_vibration(kind):
    shaking = Samples("acceleration", TIME_S, rhythm(110)[:, np.newaxis] + noise(0.05, 3))
    assert_reads(measure(plain(kind, rhythm(72) + 2 * rhythm(110)), f"{kind}_rppg", motion=shaking), 72)


def test_a_key_frame_each_second_is_no_pulse():
    assert_never_ok(measure(plain("rgb", np.arange(len(TIME_S)) % 30 / 15), "rgb_rppg"))


@pytest.mark.parametrize("kind", KINDS)
def test_noise_is_no_pulse(kind):
    assert_never_ok(measure(plain(kind, noise(1, seed=1)), f"{kind}_rppg"))


@pytest.mark.parametrize("level", [0.0, 100.0])
def test_a_constant_trace_gives_no_value(level):
    seconds = measure(Samples("tof", TIME_S, np.full((len(TIME_S), 2), level)), "tof_rppg")
    assert np.isnan(values(seconds)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_every_published_method_can_be_chosen(kind):
    for method, published in METHODS[f"{kind}_rppg"].items():
        entry = {"type": f"{kind}_rppg", "sensor": "camera", "method": method}
        rig = load_rig({"sensors": {"camera": {"type": "push", "kind": kind}}, "estimators": {"it": entry}})
        estimator = rig.estimators["it"].make()
        assert (estimator.window_s, estimator.traces) == (published.window_s, published.traces)


@pytest.mark.parametrize("kind", KINDS)
def test_reads_the_pulse_of_a_drawn_face_on_the_road(kind):
    scene = Scene(duration_s=18, road_mm=0.3, people=(Person(heart_bpm=78, variability=0),))
    (samples,) = trace(filmed(scene, Camera(kind, 256, 192, 15)), kind)
    assert_reads(measure(samples, f"{kind}_rppg"), 78)


def test_reads_a_real_face():
    seconds = run(recording("face-video/face/face.mp4")).seconds
    assert values(seconds)[9] == pytest.approx(53, abs=2)


def test_a_camera_too_slow_for_the_pulse_gives_no_value():
    seconds = measure(plain("rgb", rhythm(130)).rows(slice(None, None, 10)), "rgb_rppg")
    assert {reading.reason for reading in heart(seconds)} == {"too few frames"}


def test_slow_changes_of_light_are_seldom_a_pulse():
    """Not never: by chance, 10 s of such light can be as regular as a slow pulse."""
    lights = (gaussian_filter1d(noise(0.03, seed=seed), 10) for seed in range(8))
    runs = (heart(measure(plain("nir", 0 * TIME_S, light), "nir_rppg")) for light in lights)
    assert np.mean([reading.status == "ok" for readings in runs for reading in readings]) < 0.15


def face(blood, light=(0, 0, 0), wall=None, keys=0 * TIME_S):
    """A colour trace as the tracer gives it. `light` and `wall` have a relative change for each channel."""
    light, wall = (np.column_stack([each + 0 * TIME_S for each in part]) for part in (light, wall or light))
    skin = light - np.outer(blood, [0.0015, 0.003, 0.002])
    parts = {"": skin} | {f"{patch}_": skin for patch in PATCHES} | {"eyes_": light, "light_": wall}
    columns = [f"{part}{channel}" for part in parts for channel in "rgb"]
    table = 100 * np.exp(np.hstack(list(parts.values())) + noise(3e-4, len(columns)))
    pose = np.array([100, 100, 100, 100, 0, 0, 0, 0, 0.01]) + noise(1e-3, len(POSE), seed=2) * 0.1
    return Samples("rgb", TIME_S, np.column_stack([table, pose, keys]), (*columns, *POSE, "key_frame"))


TINT = (0.01 * rhythm(90), 0, 0.01 * rhythm(90))


def test_light_that_the_wall_shares_is_no_pulse_and_is_named():
    seconds = measure(face(0 * TIME_S, TINT), "rgb_rppg")
    assert_never_ok(seconds)
    assert heart(seconds)[-1].reason == "changing light"


def test_light_that_the_wall_shares_is_taken_out():
    assert_reads(measure(face(rhythm(62), TINT), "rgb_rppg"), 62)


def test_an_overtone_of_the_light_that_only_the_skin_shows_is_no_pulse():
    lamp = 0.1 * rhythm(50)
    clipped = (lamp, lamp - 0.5 * lamp**2, lamp)
    assert_never_ok(measure(face(0 * TIME_S, clipped, wall=(lamp, lamp, lamp)), "rgb_rppg"))


def test_a_faint_echo_of_the_pulse_on_the_wall_does_not_hide_it():
    assert_reads(measure(face(rhythm(72), wall=(0, -0.0004 * rhythm(72), 0)), "rgb_rppg"), 72)


def test_brightness_carries_the_pulse_where_noise_spoils_the_colour():
    red, blue = noise(0.015, 2, seed=3).T
    assert_reads(measure(face(rhythm(72), (red, 0, blue), wall=(0, 0, 0)), "rgb_rppg"), 72)


def test_a_codecs_drift_between_key_frames_is_no_pulse():
    frame = np.arange(len(TIME_S)) % 30
    drift = 0.003 * (1 - np.exp(-frame / 8))
    assert_never_ok(measure(face(0 * TIME_S, (drift,) * 3, wall=(0, 0, 0), keys=frame == 0), "rgb_rppg"))


@pytest.mark.parametrize("shown", [2, 3])
def test_repeated_frames_are_read_as_a_slower_camera(shown):
    samples = face(rhythm(72))
    samples.values[:] = samples.values[::shown].repeat(shown, axis=0)
    assert_reads(measure(samples, "rgb_rppg"), 72)


def test_a_new_person_starts_afresh():
    time_s = np.arange(0, 50, 1 / 30)
    second = time_s > 35.5
    blood = np.where(second, rhythm(100, time_s), rhythm(60, time_s))
    colours = 100 * np.exp(-np.outer(blood, [0.002, 0.005, 0.003]))
    colours += 0.01 * np.random.default_rng(0).standard_normal(colours.shape)
    samples = Samples("rgb", time_s, np.column_stack([colours, second]), ("r", "g", "b", "person"))
    seconds = measure(samples, "rgb_rppg")
    before, after = seconds[34], seconds[35]
    assert before.heart_rate.status == "ok"
    assert before.hrv["fused"].mean_nn_ms == pytest.approx(1000, abs=5)
    assert (after.heart_rate.value, after.heart_rate.reason) == (None, "warming up")
    assert after.hrv["fused"].mean_nn_ms is None
    assert np.nanmin(values(seconds)[35:]) == pytest.approx(100, abs=2)
    assert seconds[-1].heart_rate.status == "ok"


def test_an_overtone_that_a_slow_camera_folds_down_is_not_ok():
    time_s = np.arange(len(TIME_S)) / 10
    blood = rhythm(250, time_s) + 0.8 * rhythm(500, time_s)
    assert_never_ok(measure(plain("nir", blood, time_s=time_s), "nir_rppg"))


def test_a_pulse_below_the_range_is_not_read_at_its_double():
    blood = 0.6 * rhythm(26) + rhythm(52) + 0.2 * rhythm(78)
    assert_never_ok(measure(plain("nir", blood), "nir_rppg"))
