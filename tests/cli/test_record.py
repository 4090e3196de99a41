import csv
import json
import os
import pty
import resource
import signal
import subprocess
import sys
import threading
import tty
from contextlib import suppress

import pytest

import vitalfuse
from tests.pipeline.fakes import pulse_csv, pulsing, wait_for

# With -B, since a full disk would also cut off Python's own cache files.
RECORD = [
    sys.executable,
    "-B",
    "-m",
    "vitalfuse",
    "record",
    "rig.json",
    "--out",
    "a.mcap",
    "--results",
    "run",
]


def seconds_in(folder):
    with (folder / "vitals.csv").open() as file:
        return len({row["time_s"] for row in csv.DictReader(file)})


@pytest.fixture
def recording(tmp_path):
    """`vitalfuse record`, two seconds into a run of a pulse sensor on a serial port."""
    board, port = pty.openpty()
    tty.setraw(port)
    os.set_blocking(board, False)
    sensor = {"type": "serial", "port": os.ttyname(port), "kind": "ppg", "rate_hz": 50}
    (tmp_path / "rig.json").write_text(json.dumps({"sensors": {"finger": sensor}}))
    process = subprocess.Popen(RECORD, cwd=tmp_path, stdout=subprocess.DEVNULL)

    def send():
        for samples in pulsing(speed=1, packet=5):
            if process.poll() is not None:
                return
            with suppress(BlockingIOError):
                os.write(board, "".join(f"{value:.3f}\n" for value in samples.values[:, 0]).encode())

    sender = threading.Thread(target=send)
    sender.start()
    try:
        wait_for(lambda: (tmp_path / "run" / "vitals.csv").exists() and seconds_in(tmp_path / "run") >= 2)
        yield process
    finally:
        process.kill()
        process.wait()
        sender.join()
        os.close(board)
        os.close(port)


def test_sigterm_ends_in_good_order_and_keeps_the_results(recording, tmp_path, caplog):
    recording.send_signal(signal.SIGTERM)
    assert recording.wait(60) == 0
    vitalfuse.run(tmp_path / "a.mcap").save(tmp_path / "replay")
    assert (tmp_path / "replay" / "vitals.csv").read_text() == (tmp_path / "run" / "vitals.csv").read_text()
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["duration_s"] >= 2
    assert "cut off" not in caplog.text


def test_after_kill_9_the_recording_has_every_second_that_had_a_result(recording, tmp_path, caplog):
    recording.kill()
    recording.wait()
    seconds = vitalfuse.run(tmp_path / "a.mcap").seconds
    assert len(seconds) >= seconds_in(tmp_path / "run")
    assert seconds[-1].readings["finger"]["heart_rate"].reason == "warming up"
    assert "cut off" in caplog.text


def test_a_full_disk_ends_the_run_with_a_message_and_a_recording_that_opens(tmp_path):
    rig = {"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 40, rate_hz=500)}}
    (tmp_path / "rig.json").write_text(json.dumps(rig))
    with subprocess.Popen(RECORD, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (57_000, 57_000))
        _, errors = process.communicate(timeout=120)
    rows, kept = vitalfuse.run(tmp_path / "a.mcap").vitals, seconds_in(tmp_path / "run")
    assert process.returncode == 1
    assert errors == f"error: cannot write to a.mcap: File too large. It holds the first {kept} s\n"
    assert 5 < kept <= rows[-1]["time_s"] < 40
    assert rows == vitalfuse.run(rig).vitals[: len(rows)]
