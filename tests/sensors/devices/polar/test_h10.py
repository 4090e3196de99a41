import sys
from contextlib import closing

import numpy as np
import pytest

from tests.pipeline.fakes import wait_for
from tests.sensors.devices.polar.strap import CLOCK_S, SPEED, Strap, bleak, ecg_uv, radio  # noqa: F401
from tests.sensors.devices.rigs import gather, make, read, stream
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.diagnostics import probe as probing
from vitalfuse.diagnostics.diagnosis import diagnose
from vitalfuse.rig.load import load_rig
from vitalfuse.sensors.devices.polar import h10, pmd


def has(*kinds):
    return lambda found: all(sum(chunk.kind == kind for chunk in found) >= 3 for kind in kinds)


def test_a_strap_gives_all_its_streams_and_is_left_idle(radio):
    strap, sensor = Strap(radio), make("polar_h10")
    chunks = read(sensor, has("ecg", "ibi", "acceleration"))
    time_s, microvolts = stream(chunks, "ecg")
    np.testing.assert_allclose(microvolts[:, 0], ecg_uv(time_s - CLOCK_S), atol=1)
    assert (stream(chunks, "ibi")[1] == 750).all()
    assert (stream(chunks, "acceleration")[1] == [-0.98, 0.02, 0.005]).all()
    assert sensor.dropped == 0
    assert strap.streaming == set()
    wait_for(lambda: not strap.connected)


def test_a_strap_whose_ecg_starts_30_s_late_gives_intervals_meanwhile_and_passes_the_check(
    radio, monkeypatch, caplog
):
    for owner, name in ((probing, "OPEN_S"), (h10.PolarSensor, "late_s"), (pmd, "REPLY_S")):
        monkeypatch.setattr(owner, name, getattr(owner, name) / SPEED)
    Strap(radio, late_s=30)
    rig = load_rig({"sensors": {"strap": {"type": "polar_h10"}}})
    found = probing.probe(rig, 1)["strap"]
    assert diagnose(rig.sensors["strap"], found).faults == ()
    assert found.arrivals_s["ibi"][5][1] < found.arrivals_s["ecg"][0][1]
    assert "gives no" not in caplog.text


def test_data_counts_as_the_answer_to_a_start(radio, caplog):
    Strap(radio, answers=False)
    read(make("polar_h10"), has("ecg", "acceleration"))
    assert "gives no" not in caplog.text


@pytest.mark.parametrize(("answer", "cause"), [("unpaired", "AUTHENTICATION"), (10, "MTU is under 232")])
def test_a_strap_that_refuses_its_ecg_still_gives_intervals(radio, caplog, answer, cause):
    Strap(radio, pmd=answer)
    assert {chunk.kind for chunk in read(make("polar_h10"), has("ibi"))} == {"ibi"}
    assert cause in caplog.text
    assert "Going on with ibi" in caplog.text


def test_a_strap_that_hangs_up_on_ecg_is_soon_asked_for_intervals_only(radio, caplog):
    Strap(radio, pmd="hangs up")
    sensor = make("polar_h10")
    for _ in range(h10.MAX_FAILED_STARTS):
        with pytest.raises(DeviceError):
            read(sensor)
    assert {chunk.kind for chunk in read(sensor, has("ibi"))} == {"ibi"}
    assert "Going on with ibi" in caplog.text


def test_with_nothing_to_fall_back_on_a_refusal_is_an_error(radio):
    Strap(radio, pmd=13)
    with pytest.raises(DeviceError, match=r"no ecg \(charging\)"):
        read(make("polar_h10", streams=["ecg"]))


def test_a_stream_that_the_strap_stops_ends_the_connection(radio):
    strap = Strap(radio)
    with closing(make("polar_h10").read()) as items, pytest.raises(DeviceError, match="stopped a stream"):
        gather(items, has("ibi"))
        strap.stop_ecg()
        gather(items, lambda found: False)


def test_among_several_straps_the_user_chooses(radio, monkeypatch):
    monkeypatch.setattr(h10, "RIVALS_S", 1.0)
    straps = Strap(radio), Strap(radio, serial="12345678", address="F0:00:00:00:00:03")
    wait_for(lambda: len(h10.PolarSensor.discover()) == 2)
    monkeypatch.setattr(h10, "RIVALS_S", h10.SCAN_S)
    with pytest.raises(InputError, match=r"Set `address`.*12345678 at F0:00:00:00:00:03"):
        read(make("polar_h10"))
    for address, strap in zip(("f0:00:00:00:00:02", 12345678), straps, strict=True):
        with closing(make("polar_h10", address=address).read()) as items:
            gather(items, has("ecg"))
            assert [each for each in straps if each.streaming] == [strap]


def test_a_lost_strap_is_not_replaced_by_someone_elses(radio, monkeypatch):
    mine, sensor = Strap(radio), make("polar_h10")
    with closing(sensor.read()) as items, pytest.raises(DeviceError, match="disconnected"):
        gather(items, has("ibi"))
        mine.take_off()
        gather(items, lambda found: False)
    Strap(radio, serial="FFFFFFFF", address="F0:00:00:00:00:03")
    monkeypatch.setattr(h10, "SCAN_S", 0.4)
    with pytest.raises(DeviceError, match="found no strap at F0:00:00:00:00:02"):
        read(sensor)


@pytest.mark.skipif(sys.platform != "linux", reason="BlueZ is Linux's")
def test_without_the_bluetooth_service_the_remedy_is_given(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/absent")
    with pytest.raises(DeviceError, match="systemctl start bluetooth"):
        read(make("polar_h10"))


@pytest.mark.parametrize(
    ("reason", "error", "remedy"),
    [("POWERED_OFF", DeviceError, "Switch it on"), ("DENIED_BY_USER", InputError, "privacy settings")],
)
def test_bluetooth_that_is_off_or_denied_has_its_remedy(monkeypatch, reason, error, remedy):
    def refuse():
        raise bleak.exc.BleakBluetoothNotAvailableError(
            "no", bleak.exc.BleakBluetoothNotAvailableReason[reason]
        )

    monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", refuse)
    with pytest.raises(error, match=remedy):
        read(make("polar_h10"))
