import numpy as np
import pytest

from tests.support import measure, recording, values
from vitalfuse.core.data import COLUMNS, Samples
from vitalfuse.estimators.published import METHODS
from vitalfuse.estimators.published.guo import compensated

EVERY = [
    (estimator.removesuffix("_rppg"), method) for estimator, methods in METHODS.items() for method in methods
]
TIME_S = np.arange(0, 16, 1 / 25)
LEVEL = {"rgb": [180, 120, 90], "nir": [900], "tof": [900, 550]}
BLOOD = {"rgb": [0.33, 0.77, 0.53], "nir": [0.3], "tof": [0.3, 0]}  # how much each channel darkens


def tone(rate):
    return np.sin(2 * np.pi * rate / 60 * TIME_S)


def skin(kind, rate=75, strength=0.01, noise=1e-4):
    pulse = tone(rate) + 0.3 * tone(2 * rate)  # a fast rise and a slow fall
    hiss = np.random.default_rng(0).normal(0, noise, (len(TIME_S), len(LEVEL[kind])))
    return LEVEL[kind] * (1 - strength * np.outer(pulse, BLOOD[kind]) + hiss)


def run(kind, method, channels, **further):
    samples = Samples(
        kind, TIME_S, np.column_stack([channels, *further.values()]), (*COLUMNS[kind], *further)
    )
    return measure(samples, f"{kind}_rppg", method=method)


def last(*arguments, **further):
    return run(*arguments, **further)[-1].readings["it"]["heart_rate"]


@pytest.mark.parametrize(("kind", "method"), EVERY)
@pytest.mark.parametrize("rate", [52, 131])
def test_finds_the_rate_and_each_beat_once_in_a_plain_trace(kind, method, rate):
    seconds = run(kind, method, skin(kind, rate))
    assert values(seconds, source="it")[9:] == pytest.approx(rate, abs=1.5)
    assert seconds[-1].readings["it"]["heart_rate"].status == "ok"
    beats_s = [beat.time_s for vitals in seconds for beat in vitals.beats.get("it", ())]
    assert len(beats_s) > 6
    assert np.diff(beats_s) == pytest.approx(60 / rate, abs=0.12)


@pytest.mark.parametrize(("kind", "method"), EVERY)
def test_noise_darkness_and_a_flat_trace_are_never_ok(kind, method):
    for channels in (skin(kind, strength=0), skin(kind, strength=0, noise=0), 0 * skin(kind)):
        assert all(each.readings["it"]["heart_rate"].status != "ok" for each in run(kind, method, channels))


@pytest.mark.parametrize(("kind", "method"), EVERY)
def test_a_shaken_picture_is_never_ok(kind, method):
    seconds = run(kind, method, skin(kind, rate=84), y_px=100 + 2 * tone(84))
    assert all(each.readings["it"]["heart_rate"].status != "ok" for each in seconds)


@pytest.mark.parametrize("method", ["pos", "chrom", "yang2023"])
def test_colour_methods_ignore_a_flicker_that_fools_green(method):
    flickering = skin("rgb") * (1 + 0.015 * tone(110))[:, None]
    assert last("rgb", "green", flickering).value == pytest.approx(110, abs=2)
    assert last("rgb", method, flickering).value == pytest.approx(75, abs=2)


@pytest.mark.parametrize(
    ("method", "control"), [("guo2021", "uncompensated"), ("guo2022", "uncompensated2022")]
)
def test_depth_compensation_removes_a_rocking_that_fools_the_control(method, control):
    rocking = skin("tof") * (1 + 0.01 * tone(50))[:, None] ** [-2, 1]
    assert last("tof", control, rocking).value == pytest.approx(50, abs=2)
    assert last("tof", method, rocking).value == pytest.approx(75, abs=2)


@pytest.mark.parametrize(("falloff", "left"), [(2.3, 0), (6, -1), (-1, 1.1)])
def test_the_exponent_leaves_the_least_absolute_correlation_within_its_range(falloff, left):
    depth = 1 + 0.02 * tone(20)
    assert compensated(depth**-falloff, depth, (0.1, 5)) == pytest.approx(depth**left, abs=1e-5)


def test_an_invalid_depth_in_a_trace_is_named():
    channels = skin("tof")
    channels[200:210, 1] = 0
    assert last("tof", "guo2021", channels).reason == "invalid depth"


def test_guo2022_drops_a_turned_head_and_a_face_beyond_its_gate():
    assert last("tof", "guo2022", skin("tof"), yaw_deg=15.0 * (TIME_S > 11)).reason == "head turned"
    assert last("tof", "guo2022", skin("tof"), yaw_deg=15.0 * (TIME_S > 14)).value == pytest.approx(75, abs=1)
    assert last("tof", "guo2022", skin("tof") * [1, 2]).reason == "not within 40-70 cm"


@pytest.mark.parametrize(
    ("kind", "method", "own", "recorded_earlier"),
    [
        ("tof", "guo2022", "cheek_nose", "nose_cheeks"),
        ("tof", "uncompensated2022", "cheek_nose", "nose_cheeks"),
        ("nir", "hernandez2019", "cheek_left", "cheek"),
        ("nir", "ungated", "cheek_left", "cheek"),
    ],
)
def test_reads_the_papers_region_or_the_nearest_in_an_older_recording(kind, method, own, recorded_earlier):
    def region(name, rate):
        return {f"{name}_{channel}": skin(kind, rate)[:, k] for k, channel in enumerate(COLUMNS[kind])}

    older = region(recorded_earlier, 90)
    assert last(kind, method, skin(kind), **older).value == pytest.approx(90, abs=1)
    assert last(kind, method, skin(kind), **older, **region(own, 110)).value == pytest.approx(110, abs=1)


def test_gating_steps_around_a_burst_that_fools_the_baseline():
    burst = skin("nir") * (1 + 0.02 * tone(120) * (TIME_S > 14.1))[:, None]
    assert abs(last("nir", "ungated", burst).value - 75) > 20
    assert last("nir", "hernandez2019", burst).value == pytest.approx(75, abs=2)


def test_rahman2020_cancels_vibration_and_drops_a_region_turned_away():
    shaken = skin("nir")[:, 0] * (1 + 0.006 * tone(140))
    turned = np.where(TIME_S > 8, np.nan, 900 + 90 * tone(100))
    quarters = {f"quarter{number}_intensity": shaken for number in (1, 2, 3)} | {"quarter4_intensity": turned}
    assert last("nir", "rahman2020", shaken, **quarters).value == pytest.approx(140, abs=8)
    assert last("nir", "rahman2020", shaken, **quarters, y_px=tone(140)).value == pytest.approx(75, abs=2)


@pytest.mark.parametrize("method", ["pos", "chrom", "yang2023"])
def test_follows_a_contact_sensor_on_a_real_face(method):
    folder = recording("face-trace/ubfc")
    table = np.loadtxt(folder / "rgb.csv", delimiter=",", skiprows=1)
    second, true = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=(0, 2)).T
    found = values(measure(Samples("rgb", table[:, 0], table[:, 1:]), "rgb_rppg", method=method), source="it")
    assert np.abs(found[second.astype(int) - 1] - true).mean() < 3
