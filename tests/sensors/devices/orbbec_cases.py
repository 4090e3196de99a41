"""The real SDK and its real framesets, behind a fake camera. Run by test_networked.py."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.sensors.devices.rigs import first, import_isolated, make, read
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.sensors.devices import common, orbbec

ob = import_isolated("pyorbbecsdk")

PIXELS = np.arange(1000, 1024, dtype=np.uint16).reshape(4, 6)


def frameset(time_us, types=("DEPTH_FRAME", "IR_FRAME")):
    frames = ob.Frame.create_frame_set()
    for name in types:
        frame = ob.Frame.create_video_frame(getattr(ob.OBFrameType, name), ob.OBFormat.Y16, 6, 4)
        frame.update_data((PIXELS * (2 if name == "IR_FRAME" else 1)).tobytes())
        ob.Frame.set_frame_device_timestamp_us(frame, time_us)
        if name == "DEPTH_FRAME":
            frame.as_depth_frame().set_value_scale(0.5)
        frames.push_frame(frame)
    return frames


@pytest.fixture
def calls(monkeypatch):
    calls, coming = [], iter([frameset(10**6), None, frameset(2 * 10**6, ["IR_FRAME"]), frameset(3 * 10**6)])

    def profile(width, height, layout, fps):
        if (width, height, layout, fps) != (640, 576, ob.OBFormat.Y16, 30):
            raise RuntimeError("no matched profile")
        return ob.OBSensorType.DEPTH_SENSOR  # a real profile needs a camera, and `Config` takes this too

    pipeline = SimpleNamespace(
        get_stream_profile_list=lambda _: SimpleNamespace(get_video_stream_profile=profile),
        start=lambda config: calls.append("start"),
        stop=lambda: calls.append("stop"),
        wait_for_frames=lambda _: next(coming, None),
    )
    devices = SimpleNamespace(
        get_count=lambda: 1,
        get_device_serial_number_by_index=lambda _: "CL8K",
        get_device_name_by_index=lambda _: "Femto Bolt",
        get_device_by_serial_number={"CL8K": "the camera"}.__getitem__,
    )
    monkeypatch.setattr(orbbec, "_usb_context", lambda _: SimpleNamespace(query_devices=lambda: devices))
    monkeypatch.setattr(ob, "Pipeline", {"the camera": pipeline}.__getitem__)
    return calls


def test_without_a_camera_the_sdk_makes_no_log_folder_and_the_remedy_exists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert orbbec.OrbbecSensor.discover() == []
    with pytest.raises(DeviceError, match="none is attached") as raised:
        read(make("orbbec"))
    assert Path(str(raised.value).split("sudo sh ")[1]).is_file()
    assert not list(tmp_path.iterdir())


def test_whole_framesets_become_frames_in_millimetres(calls):
    frames = first(make("orbbec"), 2)
    assert [frame.time_s for frame in frames] == [1, 3]
    np.testing.assert_array_equal(frames[0].depth_mm, PIXELS / 2)
    np.testing.assert_array_equal(frames[0].infrared, PIXELS * 2)
    assert calls == ["start", "stop"]


def test_a_silent_camera_is_given_up(calls, monkeypatch):
    monkeypatch.setattr(common, "SILENCE_S", 0.2)
    with pytest.raises(DeviceError, match="no data"):
        read(make("orbbec"))
    assert calls == ["start", "stop"]


def test_a_mode_that_the_camera_lacks_is_named(calls):
    with pytest.raises(InputError, match="640×480 at 30 fps"):
        read(make("orbbec", height=480))
