import ast
import csv
import os
import re
import runpy
import subprocess
import sys
import wave
from collections import Counter

import numpy as np
import pytest

import vitalfuse
from tests.support import ROOT
from vitalfuse.core.contracts import Evidence
from vitalfuse.core.estimates import Candidate, Estimate
from vitalfuse.rig.load import load_rig
from vitalfuse.simulation import Camera, Person, Scene, write_folder, write_video

EXAMPLES = ROOT / "examples"
STEADY = Scene(duration_s=13, people=(Person(heart_bpm=84, variability=0),))


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=300)


@pytest.fixture
def example(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out.splitlines()

    return run


def test_the_webcam_example_reads_a_pulse_in_ten_lines(example, tmp_path):
    write_video(tmp_path / "face.mkv", STEADY, Camera("rgb", width=128))
    lines = example("webcam_pulse.py", tmp_path / "face.mkv")
    assert lines[0] == "warming up"
    assert float(lines[-1].split()[0]) == pytest.approx(84, abs=2)
    assert len((EXAMPLES / "webcam_pulse.py").read_text(encoding="utf-8").splitlines()) <= 10


def test_the_webcam_examples_own_rig_is_valid(example, monkeypatch):
    rigs = []  # a test must not switch on a real webcam
    monkeypatch.setattr(vitalfuse, "stream", lambda rig: rigs.append(load_rig(rig)) or (), raising=False)
    example("webcam_pulse.py")
    assert rigs[0].live
    assert rigs[0].fused_sources == ("webcam", "webcam_torso")


def test_the_comparison_finds_the_colour_camera_blind_at_night(example):
    lines = dict(line.split(maxsplit=1) for line in example("compare_modalities.py", "night", 12)[1:])
    assert set(lines) == {"rgb", "nir", "tof", "radar", "fused"}
    assert lines["rgb"].startswith("ok in  0 of 3 s")
    assert float(re.search(r"off by (\S+) bpm", lines["fused"])[1]) < 2


def test_the_api_client_follows_a_server_that_needs_a_token(tmp_path):
    rig = write_folder(tmp_path, Scene(duration_s=600, people=STEADY.people), ["ecg"])
    environment = os.environ | {"VITALFUSE_TOKEN": "a-token-for-this-test-only", "PYTHONUNBUFFERED": "1"}

    def start(*arguments):
        return subprocess.Popen(
            [sys.executable, *arguments], env=environment, stdout=subprocess.PIPE, text=True
        )

    with start("-m", "vitalfuse", "serve", rig, "--port", "0", "--speed", "8") as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            with start(EXAMPLES / "api_client.py", url) as client:
                try:
                    assert client.stdout.readline().startswith("ecg: ")
                    assert next(line for line in client.stdout if "bpm" in line).endswith("s: 84 bpm\n")
                finally:
                    client.kill()
        finally:
            server.kill()


@pytest.fixture(scope="module")
def with_plugin(tmp_path_factory):
    """Runs `vitalfuse` with the example plugin installed, though not into this environment."""
    target = tmp_path_factory.mktemp("site")
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check")
    done = python("-m", "pip", "install", *offline, "--target", target, EXAMPLES / "plugin")
    assert done.returncode == 0, done.stderr
    return lambda *arguments: python("-m", "vitalfuse", *arguments, PYTHONPATH=str(target))


def test_the_installed_plugin_measures_heart_sounds_and_is_silent_on_noise(with_plugin, tmp_path):
    folder = tmp_path / "sample"
    assert python(EXAMPLES / "plugin" / "make_sample.py", folder).returncode == 0
    with wave.open(str(folder / "noise.wav"), "wb") as file:
        file.setparams((2, 2, 1000, 0, "NONE", ""))
        file.writeframes(np.random.default_rng(0).normal(0, 1000, 40_000).astype(np.int16).tobytes())
    with (folder / "rig.yaml").open("a") as rig:
        rig.write("  room: {type: wav, path: noise.wav}\n")

    done = with_plugin("run", folder / "rig.yaml", "--out", tmp_path / "run")

    assert done.returncode == 0, done.stderr
    with (tmp_path / "run" / "vitals.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["time_s"]) >= 10 and row["value"]]
    assert Counter((row["source"], row["status"], round(float(row["value"]))) for row in rows) == {
        ("stethoscope", "ok", 75): 11,
        ("fused", "ok", 75): 11,
    }


def test_the_installed_plugin_refuses_a_broken_file_with_one_message(with_plugin, tmp_path):
    (tmp_path / "heart.wav").write_text("not a sound")
    (tmp_path / "rig.yaml").write_text("sensors: {stethoscope: {type: wav, path: heart.wav}}")
    done = with_plugin("run", tmp_path / "rig.yaml", "--out", tmp_path / "run")
    assert done.returncode == 2
    assert "not a whole WAV file" in done.stderr


def test_the_plugin_imports_only_the_plugin_interface():
    tree = ast.parse((EXAMPLES / "plugin" / "vitalfuse_stethoscope.py").read_text(encoding="utf-8"))
    modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    assert [name for name in modules if name.startswith("vitalfuse")] == ["vitalfuse.plugin"]


def test_the_fusion_plugin_in_the_docs_ignores_an_outlier():
    page, names = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8"), {}
    exec(next(code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "(Fusion)" in code), names)
    median = names["vitalfuse_fusions"]()["median"]
    fusion = median(median.Options(), "heart_rate")
    evidence = [
        Evidence(str(bpm), str(bpm), Estimate("heart_rate", (Candidate(bpm, 1.0),), 0.95))
        for bpm in (140, 70, 71)
    ]
    assert fusion.update(10.0, evidence).value == 71
    assert fusion.update(11.0, [Evidence("a", "a", Estimate("heart_rate"))]).status == "none"
