"""What pyproject.toml and constraints.txt ask of other computers. Resolving them needs the network."""

import subprocess
import sys

import pytest

from scripts.resolve_platforms import COMPUTERS, ROOT, Requirement, applying, canonicalize_name, declared
from tests.pipeline.fakes import pulse_csv


def needs(computer):
    lines = declared(["dev"], COMPUTERS[computer].markers("3.11"))
    return {canonicalize_name(wanted.name): wanted.specifier for wanted in map(Requirement, lines)}


@pytest.mark.parametrize(
    ("computer", "lacks"),
    [
        ("windows", set()),
        ("macos-14-arm", {"pyrealsense2"}),
        ("linux-arm", {"pyrealsense2"}),
        ("macos-14-intel", {"pyrealsense2", "ai-edge-litert"}),
    ],
)
def test_a_computer_is_asked_only_for_what_is_built_for_it_and_each_has_one_pin(computer, lacks):
    assert needs("linux").keys() - needs(computer).keys() == lacks
    lines = applying((ROOT / "constraints.txt").read_text().splitlines(), COMPUTERS[computer].markers("3.11"))
    pins = [line.split("==") for line in lines]
    for name, allowed in needs(computer).items():
        (version,) = (version for pinned, version in pins if canonicalize_name(pinned) == name)
        assert version in allowed


def test_without_litert_a_pulse_is_measured_and_a_camera_says_what_it_needs(tmp_path):
    def run(source):
        program = "import sys; sys.modules['ai_edge_litert'] = None; from vitalfuse.cli import main; main()"
        command = [sys.executable, "-c", program, "run", source, "--duration", "2"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    pulse_csv(tmp_path / "pulse.csv", 3)
    (tmp_path / "rig.yaml").write_text("sensors: {face: {type: camera, device: /dev/null}}")
    assert run("pulse.csv").returncode == 0
    done = run("rig.yaml")
    assert done.returncode == 2
    assert "need LiteRT 2" in done.stderr


def test_a_pulse_table_is_measured_without_importing_scipy(tmp_path):
    """Importing any part of it takes a third of a short run."""
    rig = {"sensors": {"finger": pulse_csv(tmp_path / "a.csv", 70)}}
    program = (
        f"import sys, vitalfuse; hrv = vitalfuse.run({rig!r}).hrv['fused']\n"
        "print(hrv.hf_ms2 >= 0, 'scipy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr
