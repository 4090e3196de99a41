import json

import numpy as np
import pytest

import vitalfuse
from tests.sensors.devices.rigs import make, read, stream
from tests.support import recording
from vitalfuse.core.errors import InputError
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Body, Fmcw, Person, Scene, fmcw_frames, write_fmcw

DRIVER = Person(heart_bpm=66, breaths_per_min=12, distance_mm=600)
PASSENGER = Person(heart_bpm=94, breaths_per_min=20, distance_mm=1100, x_mm=400)
LAYOUT = {"samples": 64, "chirps": 2, "receivers": 3, "rate_hz": 40}


def last_second(**options):
    return list(vitalfuse.stream({"sensors": {"radar": {"type": "fmcw", **options}}}))[-1]


def echo(**options):
    return stream(read(make("fmcw", **options)), "iq")[1] @ (1, 1j)


@pytest.fixture
def capture(tmp_path):
    write_fmcw(tmp_path / "short.bin", Scene(3))
    return tmp_path / "short.bin"


@pytest.fixture
def folder(tmp_path):
    write_fmcw(tmp_path, Scene(3))
    return tmp_path / "RadarIfxAvian_00"


@pytest.mark.parametrize("name", ["capture.bin", "recording"])
def test_reads_the_nearest_person_among_clutter_or_the_seat_that_is_chosen(tmp_path, name):
    scene = Scene(31, (DRIVER, PASSENGER), sway_mm=0.3)
    write_fmcw(tmp_path / name, scene)
    for index, options in enumerate([{}, {"range_m": [0.9, 1.4]}]):
        vitals, body = last_second(path=tmp_path / name, **options), Body(scene, index)
        assert vitals.heart_rate.status == vitals.respiration_rate.status == "ok"
        assert vitals.heart_rate.value == pytest.approx(body.heart_rate(vitals.time_s), abs=1.5)
        assert vitals.respiration_rate.value == pytest.approx(body.respiration_rate(vitals.time_s), abs=1)


def test_an_empty_cabin_gives_no_number(tmp_path):
    write_fmcw(tmp_path, Scene(20, ()))
    last = list(vitalfuse.stream(tmp_path))[-1]
    assert last.heart_rate.value is last.respiration_rate.value is None


def test_a_real_ti_capture_shows_its_five_breaths():
    path = recording("formats/iwr6843-dca1000.bin")
    vitals = last_second(path=path, samples=100, chirps=2, receivers=4, rate_hz=20)
    assert vitals.respiration_rate.value == pytest.approx(15, abs=1.5)


def test_a_real_infineon_recording_opens():
    sensor = make("fmcw", path=recording("formats/bgt60tr13c"))
    time_s, values = stream(read(sensor), "iq")
    np.testing.assert_allclose(time_s, 0.0772688 * np.arange(27), rtol=1e-5)
    assert np.isfinite(values[time_s > 0.6]).all()


def test_settings_in_the_rig_do_as_well_as_the_cfg(capture):
    expected = echo(path=capture)
    capture.with_suffix(".cfg").unlink()
    np.testing.assert_array_equal(echo(path=capture, **LAYOUT), expected)
    with pytest.raises(InputError, match=r"`config` or `chirps`, `rate_hz`$"):
        make("fmcw", path=capture, samples=64, receivers=3)
    with pytest.raises(InputError, match="`bandwidth_ghz`"):
        make("fmcw", path=capture, range_m=(0.3, 1), **LAYOUT)


def test_swapped_i_and_q_give_the_same_range(capture):
    expected = np.abs(echo(path=capture, range_m=(0.4, 0.8)))
    np.fromfile(capture, "<i2").reshape(-1, 2, 2)[:, ::-1].tofile(capture)
    np.testing.assert_allclose(np.abs(echo(path=capture, range_m=(0.4, 0.8))), expected, rtol=1e-3)


def test_swapped_i_and_q_are_noticed_after_a_lost_first_frame(capture):
    words = np.fromfile(capture, "<i2").reshape(120, -1, 2, 2)
    words[0] = 0
    words.tofile(capture)
    expected = np.abs(echo(path=capture, range_m=(0.4, 0.8)))
    words[:, :, ::-1].tofile(capture)
    np.testing.assert_allclose(np.abs(echo(path=capture, range_m=(0.4, 0.8))), expected, rtol=1e-3)


@pytest.mark.parametrize("wrong", [{}, {"samples": 32}, {"chirps": 1}, {"receivers": 1}], ids=str)
def test_settings_that_cut_each_frame_into_parts_get_a_warning(tmp_path, caplog, wrong):
    write_fmcw(tmp_path / "a.bin", Scene(5), Fmcw(rate_hz=20))
    echo(path=tmp_path / "a.bin", **wrong)
    assert caplog.text.count("seem to be longer") == bool(wrong)


def test_a_folder_with_one_capture_and_one_cfg_of_any_name_needs_no_rig(capture, caplog):
    capture.with_suffix(".cfg").rename(capture.with_name("profile.cfg"))
    assert len(vitalfuse.run(capture.parent).seconds) == 3
    assert "read by profile.cfg" in caplog.text
    with pytest.raises(InputError, match="Name the capture"):
        load_rig(capture.with_name("profile.cfg"))


def test_an_older_infineon_config_has_a_lower_and_an_upper_frequency(folder):
    expected, config = echo(path=folder, range_m=(0.4, 0.8)), folder / "config.json"
    config.write_text(
        config.read_text().replace("start_freq", "lower_freq").replace("end_freq", "upper_freq")
    )
    np.testing.assert_array_equal(echo(path=folder, range_m=(0.4, 0.8)), expected)


def test_four_lanes_give_the_same_echo_as_two(tmp_path):
    path, device = tmp_path / "lanes.bin", Fmcw(receivers=4)
    write_fmcw(path, Scene(3), device)
    expected = echo(path=path)
    rows = fmcw_frames(Scene(3), device).transpose(0, 2, 3, 1).reshape(-1, 4)
    np.round(32767 * np.hstack([rows.real, rows.imag]).clip(-1, 1)).astype("<i2").tofile(path)
    np.testing.assert_allclose(echo(path=path, lanes=4), expected, rtol=1e-4)


def test_transmitters_that_take_turns_do_not_cancel(capture):
    expected = np.nanstd(echo(path=capture))
    words = np.fromfile(capture, "<i2").reshape(120, 2, -1)
    words[:, 1] *= -1
    words.tofile(capture)
    cfg = capture.with_suffix(".cfg")
    cfg.write_text(cfg.read_text().replace("frameCfg 0 0 2", "% two transmitters\r\nframeCfg 0 1 1"))
    assert np.nanstd(echo(path=capture)) > expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": 100}, "wrong size: it holds 76 frames and 1,920 bytes more"),
        ({"samples": 4}, "4 samples in a chirp is outside"),
        ({"rate_hz": 1e6}, "frames a second is outside"),
        ({"range_m": (5, 6)}, "holds no range bin"),
    ],
)
def test_a_wrong_setting_is_named(capture, options, message):
    with pytest.raises(InputError, match=message):
        make("fmcw", path=capture, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("frameCfg", "%", "no `frameCfg`"), ("adcCfg 2 1", "adcCfg 2 0", "complex"), (" 60 ", " x ", "numbers")],
)
def test_a_broken_cfg_is_named(capture, old, new, message):
    cfg = capture.with_suffix(".cfg")
    cfg.write_text(cfg.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        make("fmcw", path=capture)


def test_a_broken_infineon_folder_is_named(folder):
    data, config = folder / "radar.npy", folder / "config.json"
    data.write_bytes(data.read_bytes()[:-1])
    with pytest.raises(InputError, match="119 of 120 frames"):
        make("fmcw", path=folder)
    settings = json.loads(config.read_text())
    del settings["device_config"]["fmcw_single_shape"]["frame_repetition_time_s"]
    config.write_text(json.dumps(settings))
    with pytest.raises(InputError, match="`frame_repetition_time_s`"):
        make("fmcw", path=data)
    config.unlink()
    with pytest.raises(InputError, match=r"missing: .*config\.json"):
        make("fmcw", path=folder.parent)
