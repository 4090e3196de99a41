import json

import numpy as np
import pytest

from tests.support import measure, recording, values
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError

CURVE = {"model": "levels", "start_spo2": 98, "weights": [50, -10, 10], "residual_sd": 1.0}
TIME_S = np.arange(0, 70, 1 / 30)


def finger(spo2=98):
    levels = 0.02 * np.sin(2 * np.pi * 1.2 * TIME_S)[:, None] * [1, 2, 1.5]
    levels[:, 0] += (spo2 - 98) / 50
    return [60, 70, 50] * np.exp(levels + np.random.default_rng(0).normal(0, 0.001, levels.shape))


@pytest.fixture
def read(tmp_path):
    def run(colours, content=None, **options):
        (tmp_path / "camera.json").write_bytes(content or json.dumps(CURVE).encode())
        samples = Samples("rgb", np.arange(len(colours)) / 30, colours)
        seconds = measure(samples, "spo2", calibration=tmp_path / "camera.json", **options)
        return {round(vitals.time_s): vitals.readings["it"]["spo2"] for vitals in seconds}

    return run


def test_follows_a_fall_from_the_assumed_or_given_start_and_is_never_ok(read):
    colours = finger(np.interp(TIME_S, [35, 55], [98, 88]))
    assumed, given = read(colours), read(colours, start_spo2=93)
    assert (assumed[29].value, assumed[29].reason) == (None, "warming up")
    assert (assumed[30].value, assumed[70].value, given[70].value) == pytest.approx((98, 88, 83), abs=0.2)
    assert (assumed[70].status, assumed[70].reason) == ("uncertain", "start assumed")
    assert given[70].status == "uncertain"


@pytest.mark.parametrize(("gain", "over_s"), [(0.93, 0.01), ([1.1, 1, 1], 0.01), (0.6, 1.5)])
def test_a_change_of_exposure_is_not_read_as_oxygen(read, gain, over_s):
    seconds = read(finger() * np.power(gain, np.interp(TIME_S, [40.1, 40.1 + over_s], [0, 1])[:, None]))
    assert max(abs(each.value - 98) for each in seconds.values() if each.value) < 1
    assert seconds[70].reason == "baseline lost"


@pytest.mark.parametrize("lifted", [np.nan, 0, 240])
@pytest.mark.parametrize(("back", "reason"), [(1.0, "start assumed"), (0.7, "baseline lost")])
def test_a_lifted_finger_goes_on_only_if_it_comes_back_as_it_was(read, lifted, back, reason):
    colours = finger()
    colours[38 * 30 : 42 * 30] = lifted
    colours[42 * 30 :] *= back
    seconds = read(colours)
    assert all(seconds[second].value is None for second in range(39, 51))
    assert seconds[70].reason == reason


def test_a_shift_that_nobody_saw_widens_the_error(read):
    colours = finger(np.where(TIME_S < 40, 98, 94))
    colours[36 * 30 : 44 * 30] = np.nan
    seconds = read(colours)
    assert seconds[70].value == pytest.approx(94, abs=0.3)
    assert seconds[70].sd > 4 > seconds[35].sd


def test_the_baseline_waits_until_the_finger_is_in_place(read):
    seconds = read(finger() * np.where(TIME_S < 20, 2.5, 1)[:, None])
    assert (seconds[45].reason, seconds[55].value) == ("warming up", pytest.approx(98, abs=0.2))


def test_a_real_recovery_is_followed_back_up(tmp_path):
    colours = np.loadtxt(recording("oximetry/100006-rgb.csv"), delimiter=",", skiprows=1)[620 * 30 : 720 * 30]
    (tmp_path / "camera.json").write_text(json.dumps(CURVE | {"start_spo2": 68, "residual_sd": 8}))
    samples = Samples("rgb", np.arange(len(colours)) / 30, colours)
    spo2 = values(measure(samples, "spo2", calibration=tmp_path / "camera.json"), "spo2", "it")
    assert spo2[-1] > spo2[30] + 15  # the oximeters rise by about 30


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_still_opens(read, encoding):
    assert read(finger()[:900], json.dumps(CURVE).encode(encoding))[30].value == pytest.approx(98, abs=0.1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"model": "lev', "Invalid JSON"),
        (b"\x89PNG", "decode"),
        (b'{"versions": {}}', "names no `model`"),
        (b" " * 20_000, "too large"),
        (json.dumps(CURVE | {"weights": [1, 2]}).encode(), "weights"),
        (json.dumps(CURVE | {"residual_sd": float("nan")}).encode(), "residual_sd"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_refused_with_its_fault(read, content, cause):
    with pytest.raises(InputError, match=rf"camera\.json is not an SpO2 calibration.*{cause}"):
        read(finger(), content)


def test_a_file_and_a_line_together_are_refused(read):
    with pytest.raises(InputError, match="either"):
        read(finger(), a=110, b=25)
