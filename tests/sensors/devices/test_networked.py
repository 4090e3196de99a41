"""LSL and Orbbec's SDK call out on the network, so their cases run in a namespace with only loopback."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

ISOLATE = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
LSL_SETTINGS = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


@pytest.mark.parametrize(("cases", "sdk"), [("lsl_cases.py", "pylsl"), ("orbbec_cases.py", "pyorbbecsdk")])
def test_in_a_network_of_its_own(cases, sdk, tmp_path):
    if not importlib.util.find_spec(sdk):
        pytest.skip(f"{sdk} is not installed")
    if not shutil.which("unshare") or subprocess.run([*ISOLATE, "true"], capture_output=True).returncode:
        pytest.skip("no network namespace can be made; that needs Linux, root and iproute2")
    (tmp_path / "lsl_api.cfg").write_text(LSL_SETTINGS)
    settings = {
        "LSLAPICFG": str(tmp_path / "lsl_api.cfg"),
        "OUTER_NETWORK": str(Path("/proc/self/ns/net").readlink()),
    }
    command = [
        *ISOLATE,
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        str(Path(__file__).with_name(cases)),
    ]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | settings, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
