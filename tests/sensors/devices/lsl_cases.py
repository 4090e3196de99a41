"""LSL in and out, through real liblsl. Run by test_networked.py."""

import json
from contextlib import closing

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.pipeline.fakes import BPM, pulse_csv
from tests.sensors.devices.rigs import gather, import_isolated, make, read, stream
from vitalfuse.cli import app, running
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.sensors.devices import lsl

pylsl = import_isolated("pylsl")


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(lsl, "RIVALS_S", 0.0)


def outlet(name, channels=3, layout="float32"):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "ECG", channels, 100, layout, name))


def test_a_channel_arrives_with_its_times_and_a_closed_sender_is_lost():
    name = "Ann's ECG' or '1'='1"
    senders = [outlet("other"), outlet(name)]
    sensor, numbers = make("lsl", name=name, kind="ecg", columns=[1]), [*range(50), *range(150, 200)]
    with closing(sensor.read()) as items:
        gather(items, lambda found: senders[1].have_consumers())
        for number in numbers:
            senders[1].push_sample([0, number, 0], 1000 + number / 100)
        time_s, values = stream(gather(items, lambda found: sum(map(len, found)) >= 100), "ecg")
        senders.clear()
        with pytest.raises(DeviceError, match="Start the sender again"):
            gather(items, lambda found: False)
    assert values[:, 0].tolist() == numbers
    assert time_s == pytest.approx(1000 + np.array(numbers) / 100)
    assert sensor.dropped == 100


def test_streams_that_do_not_fit_say_why(monkeypatch):
    senders = [outlet("wide"), outlet("markers", 1, "string")]
    with pytest.raises(InputError, match=r"has 3 channels. Set `columns`"):
        read(make("lsl", name="wide", kind="ecg"))
    with pytest.raises(InputError, match="carries text"):
        read(make("lsl", name="markers", kind="ecg"))
    monkeypatch.setattr(lsl, "RIVALS_S", 1.0)
    with pytest.raises(DeviceError, match="several LSL streams match"):
        read(make("lsl", stream_type="ECG", kind="ecg"))
    assert "name: 'wide'  # ECG, 3 × 100 Hz" in lsl.LslSensor.discover()
    senders.clear()
    monkeypatch.setattr(lsl, "SEARCH_S", 0.2)
    with pytest.raises(DeviceError, match="found no LSL stream 'wide'"):
        read(make("lsl", name="wide", kind="ecg"))


def test_run_sends_each_seconds_fused_vitals(tmp_path, monkeypatch):
    (tmp_path / "rig.json").write_text(
        json.dumps({"sensors": {"finger": pulse_csv(tmp_path / "ppg.csv", 20)}})
    )
    run_into, received = running.run_into, []

    def run_with_a_receiver(*arguments, **options):
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("type", "Vitals", timeout=30)[0], recover=False)
        inlet.open_stream(30)
        labels, summary = inlet.info(30).get_channel_labels(), run_into(*arguments, **options)
        received.extend(dict(zip(labels, inlet.pull_sample(30)[0], strict=True)) for _ in range(15))
        return summary

    monkeypatch.setattr(running, "run_into", run_with_a_receiver)
    arguments = [
        "run",
        str(tmp_path / "rig.json"),
        "--lsl",
        "--duration",
        "15",
        "--out",
        str(tmp_path / "out"),
    ]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    assert [row["time_s"] for row in received] == list(range(1, 16))
    assert (tmp_path / "out" / "vitals.csv").read_text().splitlines()[-1].startswith("15,")
    assert np.isnan(received[0]["heart_rate"])
    assert received[-1]["heart_rate"] == pytest.approx(BPM, abs=1)
    assert [received[0]["heart_rate_status"], received[-1]["heart_rate_status"]] == [0, 2]
