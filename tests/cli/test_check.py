import itertools
import json
import threading

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.pipeline.fakes import device_rig, idling, pulse_csv
from tests.sensors.devices.board import board  # noqa: F401
from tests.support import cli, recording
from vitalfuse.cli import app
from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.diagnostics import probe as probing
from vitalfuse.diagnostics.diagnosis import diagnose
from vitalfuse.diagnostics.probe import Probe, probe
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Camera, Person, Scene, ecg, frames

TIME_S = np.arange(2500) / 500
WAVE = np.sin(7 * TIME_S)


def rig_file(folder, **sensors):
    (folder / "rig.json").write_text(json.dumps({"sensors": sensors}))
    return str(folder / "rig.json")


def faults(entry, items, pace=1.0):
    """What is said of a device that delivers `items`, with a clock that runs at `pace`."""
    found, delays_s = Probe(), np.random.default_rng(0).exponential(0.02, len(items))
    for item, delay_s in zip(items, delays_s, strict=True):
        found.add(item, np.max(item.time_s) / pace + delay_s)
    spec = load_rig({"sensors": {"it": entry}}).sensors["it"]
    return " | ".join(fault.text for fault in diagnose(spec, found).faults)


def board_faults(kind, *columns, pace=1.0):
    samples = Samples(kind, TIME_S, np.column_stack(columns), missing="lead off")
    chunks = [samples.rows(slice(start, start + 25)) for start in range(0, len(samples), 25)]
    return faults({"type": "serial", "port": "p", "kind": kind, "rate_hz": 500}, chunks, pace)


def camera_faults(change=lambda pixels: pixels, **scene):
    shots = frames(Scene(duration_s=1, **scene), Camera("rgb", width=320, height=240, fps=15))
    return faults({"type": "camera"}, [Frame(shot.time_s, change(shot.color)) for shot in shots])


def test_a_sound_rig_is_shown_resolved_with_each_rate(tmp_path):
    done = cli("check", rig_file(tmp_path, finger=pulse_csv(tmp_path / "ppg.csv", 20)))
    assert done.returncode == 0
    assert "type: ppg, sensor: finger" in done.stdout
    assert "ok    finger: ppg at 50 Hz" in done.stdout


def test_devices_are_read_and_an_absent_one_fails_the_check(board, tmp_path):
    board.send((b"%.3f\n" % value for value in itertools.cycle(WAVE)), rate_hz=500)
    entry = {"type": "serial", "kind": "ppg", "rate_hz": 500}
    rig = rig_file(
        tmp_path, finger=entry | {"port": board.port}, toe=entry | {"port": str(tmp_path / "gone")}
    )
    done = CliRunner().invoke(app, ["check", rig, "--seconds", "1"])
    assert type(done.exception) is VitalfuseError
    assert "finger: ppg at " in done.output
    assert "FAIL  toe\n      - cannot open" in done.output


def test_a_sensor_that_is_set_up_wrongly_is_a_wrong_input(tmp_path):
    rig = rig_file(
        tmp_path, radar={"type": "serial", "kind": "iq", "rate_hz": 500, "port": str(tmp_path / "rig.json")}
    )
    assert isinstance(CliRunner().invoke(app, ["check", rig]).exception, InputError)


def test_neither_a_hung_nor_a_silent_device_holds_the_check_up(monkeypatch):
    monkeypatch.setattr(probing, "OPEN_S", 0.05)
    monkeypatch.setattr(probing, "CLOSE_S", 0.5)
    release = threading.Event()

    def hanging():
        release.wait()
        yield None

    rig = device_rig(hung=hanging, silent=idling)
    probes = probe(rig, 1)
    release.set()
    said = {name: diagnose(rig.sensors[name], found).faults[0].text for name, found in probes.items()}
    assert "does not respond" in said["hung"]
    assert "sent nothing" in said["silent"]


def test_sound_signals_have_no_fault():
    assert board_faults("iq", np.round(100 * WAVE), np.cos(7 * TIME_S), pace=1.02) == ""
    assert board_faults("ecg", ecg(Scene(duration_s=5), rate_hz=500)[1]) == ""
    assert camera_faults() == ""


def test_faults_of_a_signal_are_named():
    assert "iq column q is flat at 0" in board_faults("iq", WAVE, 0 * WAVE)
    assert "ppg is clipped 3" in board_faults("ppg", np.minimum(WAVE, 0.5))
    assert "no values: lead off" in board_faults("ecg", WAVE * np.nan)
    assert "no heartbeat" in board_faults("ecg", np.random.default_rng(0).normal(size=len(WAVE)))
    assert "sends about 250 samples a second, but `rate_hz` is 500" in board_faults("ppg", WAVE, pace=0.5)


def test_faults_of_a_picture_are_named():
    assert "no face" in camera_faults(people=())
    assert "too dark" in camera_faults(lambda pixels: pixels // 8)
    assert "overexposed" in camera_faults(lambda pixels: np.minimum(pixels * 2.5, 255).astype(np.uint8))
    assert "small" in camera_faults(people=(Person(distance_mm=1250),))


def test_the_real_bag_is_too_short_and_shows_nobody():
    pytest.importorskip("pyrealsense2", exc_type=ImportError)
    output = CliRunner().invoke(app, ["check", str(recording("formats/realsense.bag"))]).output
    assert "too short to measure" in output
    assert "no face" in output
