import os
import subprocess
import sys
import threading

from vitalfuse.core.contracts import Sensor
from vitalfuse.rig import inventory, registry

SCRIPT = """
import sys
sys.modules["serial"] = None
from vitalfuse.cli import app
app(["list"], standalone_mode=False)
assert not {"pylsl", "pyorbbecsdk"} & set(sys.modules), "an SDK that uses the network was loaded"
"""


def test_every_type_is_listed_and_a_missing_sdk_only_gets_its_remedy(tmp_path):
    settings = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/absent", "COLUMNS": "200"}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    for role in ("sensors", "estimators", "fusions"):
        assert all(f"\n  {name} " in done.stdout for name in registry.registered(role))
    assert "could not be loaded" not in done.stdout
    assert 'pip install ".[serial]"' in done.stdout
    assert "add --network" in done.stdout


def test_a_search_that_hangs_or_fails_hides_no_other_device(monkeypatch):
    release = threading.Event()

    def sensor(discover, **members):
        return type("Fake", (Sensor,), {"discover": staticmethod(discover), **members})

    types = {
        "hung": sensor(lambda: release.wait() and []),
        "broken": sensor(lambda: 1 / 0),
        "fine": sensor(lambda: ["port: A\x1b[2J"]),
        "remote": sensor(lambda: ["name: B"], searches_network=True),
    }
    monkeypatch.setattr(registry, "registered", lambda role: types)
    monkeypatch.setattr(inventory, "SEARCH_S", 1.0)
    found, not_searched = inventory.attached(network=False)
    release.set()
    assert found == [("fine", "port: A?[2J")]
    assert [name for name, _ in not_searched] == ["hung", "broken", "remote"]
    assert ("remote", "name: B") in inventory.attached(network=True)[0]
