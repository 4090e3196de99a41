import os
import subprocess
import sys

import pytest

from vitalfuse import simulation

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2,
    reason="vision forks only on Linux with 2 cores",
)

# In a fresh process, since the test runner has threads.
PROGRAM = """
import os, sys
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import load_rig
from vitalfuse.vision.tracer import Tracer

forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))

def seconds(parallel):
    session = Session(load_rig(sys.argv[1]))
    session.parallel = parallel
    return [(vitals.readings, vitals.beats, vitals.sensors) for vitals in session]
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("forked") / "face.mp4"
    simulation.write_video(path, simulation.Scene(duration_s=8), simulation.Camera("rgb", 160, 120, 10))

    def run(text):
        command, env = (
            [sys.executable, "-c", PROGRAM + text, path],
            os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)

    return run


def test_the_results_are_the_same_and_no_process_is_left(program):
    done = program("apart = seconds(True); print(len(apart), apart == seconds(False), forks); os.wait()")
    assert done.stdout == "8 True [1]\n"
    assert "ChildProcessError" in done.stderr


@pytest.mark.parametrize(("fault", "words"), [("1 / 0", "ZeroDivisionError"), ("os._exit(9)", "has died")])
def test_a_fault_in_vision_is_never_taken_for_the_end_of_the_file(program, fault, words):
    assert words in program(f"Tracer.process = lambda *_: {fault}\nseconds(True)").stderr
