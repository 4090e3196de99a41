import json
import re
import signal
import subprocess
import sys

import httpx
import pytest
import typer

from tests.pipeline.fakes import BPM, pulse_csv, wait_for
from vitalfuse import InputError
from vitalfuse.cli.serve import command
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig
from vitalfuse.server.hub import Hub


@pytest.fixture
def rig(tmp_path):
    path = tmp_path / "rig.json"
    path.write_text(json.dumps({"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 12)}}))
    return path


def test_a_file_is_served_on_loopback_until_ctrl_c(rig, tmp_path):
    arguments = ["serve", rig, "--port", "0", "--speed", "50", "--out", tmp_path / "run"]
    with subprocess.Popen([sys.executable, "-m", "vitalfuse", *arguments], stdout=subprocess.PIPE) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline().decode())[0]
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                wait_for(lambda: client.get("/v1/vitals").json()["state"] == "ended")
                last = client.get("/v1/history").json()["seconds"][-1]
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        finally:
            process.kill()
    assert (last["time_s"], last["heart_rate"]["value"]) == (12, pytest.approx(BPM, abs=1))
    assert process.returncode == 0
    assert (tmp_path / "run" / "summary.json").exists()


def test_files_play_at_their_own_pace(rig):
    session = Session(load_rig(rig), speed=50)
    assert [session.watch.now_s() >= vitals.time_s for vitals in session] == [True] * 12


def test_a_crash_of_the_pipeline_is_served_as_such_and_ends_in_status_1(rig, monkeypatch, capsys):
    states, end = [], Hub.end

    def note_and_quit(hub, how):
        end(hub, how)
        states.append(hub.view().state)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Engine, "step", lambda *_: 1 / 0)
    monkeypatch.setattr(Hub, "end", note_and_quit)
    with pytest.raises(typer.Exit) as stop:
        command(rig, port=0, speed=50)
    assert (states, stop.value.exit_code) == (["failed"], 1)
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_an_open_address_without_a_token_is_refused_before_anything_listens(rig, monkeypatch):
    monkeypatch.setattr("vitalfuse.server.listen.serving", lambda *_: pytest.fail("it tried to listen"))
    with pytest.raises(InputError, match="VITALFUSE_TOKEN"):
        command(rig, host="0.0.0.0")
