import pytest

from tests.batch.studies import contents, rows
from tests.pipeline.fakes import SPEED, device_rig, pulsing
from vitalfuse.cli.running import run_into
from vitalfuse.core.errors import DeviceError, VitalfuseError
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.pipeline.session import Session


def test_earlier_results_go_only_once_a_device_gives_data(tmp_path):
    (tmp_path / "vitals.csv").write_text("earlier")
    seen = []

    def read():
        if len(seen) < 5:
            raise DeviceError("absent")
        yield from pulsing(speed=5 * SPEED)

    def run(duration_s):
        session = Session(device_rig(finger=read), speed=5 * SPEED, duration_s=duration_s)
        run_into(session, RunFolder(tmp_path, overwrite=True), [seen.append])

    with pytest.raises(VitalfuseError, match="are kept"):
        run(3)
    assert contents(tmp_path) == {"vitals.csv": b"earlier"}
    run(25)
    assert {int(row["time_s"]) for row in rows(tmp_path / "vitals.csv")} == set(range(1, 26))
