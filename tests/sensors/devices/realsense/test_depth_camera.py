import time
from contextlib import closing

import numpy as np
import pytest

import vitalfuse
from tests.sensors.devices.realsense.bags import BASELINE_M, FOCAL_PX, UNITS_M, record, rs
from tests.sensors.devices.rigs import first, make, read
from tests.support import recording
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.sensors.devices import common
from vitalfuse.sensors.devices.realsense import depth_camera
from vitalfuse.sensors.devices.realsense.controls import Controls
from vitalfuse.simulation import Camera, Person, Scene, frames

START_MS = 1.7e12
STEP_MS = 1000 / 15


def images(number, streams=("depth", "color")):
    """A box at 0.5 m before a wall at 1.5 m. Pixels tell the frame's number."""
    depth = np.full((48, 64), 15_000, np.uint16)
    depth[10:30, 20:30] = 5000 + 10 * number
    color = np.full((48, 64, 3), (number, 100, 200), np.uint8)
    made = {"depth": depth, "infrared": color[..., 0].copy(), "color": color}
    return {stream: made[stream] for stream in streams}


def captures(numbers, streams=("depth", "color")):
    return [(n, START_MS + n * STEP_MS, images(n, streams)) for n in numbers]


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    path = tmp_path_factory.mktemp("realsense") / "drive.db3"
    return record(path, captures(range(60), ("depth", "infrared", "color")))


@pytest.mark.parametrize("attempt", range(3))
def test_playback_loses_no_frame_and_pairs_each_with_its_depth(drive, attempt):
    sensor = make("realsense", path=drive)
    played = read(sensor)
    assert (sensor.live, sensor.kinds, sensor.dropped) == (False, ("rgb", "chest"), 0)
    assert sensor.epoch_s == pytest.approx(START_MS / 1000, abs=1e-3)
    assert [frame.color[0, 0].tolist() for frame in played] == [[n, 100, 200] for n in range(60)]
    assert [frame.depth_mm[20, 31] for frame in played] == pytest.approx(500 + np.arange(60), abs=0.01)
    assert [frame.time_s for frame in played] == pytest.approx(np.arange(60) / 15, abs=1e-5)


def test_a_slow_reader_loses_nothing_and_one_that_leaves_early_is_not_held(drive):
    with closing(make("realsense", path=drive).read()) as items:
        next(items)
        time.sleep(0.3)
        assert [frame.color[0, 0, 0] for frame in items] == list(range(1, 60))
    assert len(first(make("realsense", path=drive), 2)) == 2


def test_depth_is_moved_into_the_view_of_colour_and_is_left_alone_for_infrared(drive):
    def box_centre(**options):
        depth_mm = first(make("realsense", path=drive, **options), 1)[0].depth_mm[20]
        return np.flatnonzero(np.isclose(depth_mm, 500)).mean()

    assert box_centre(streams=["infrared", "depth"]) == 24.5
    assert box_centre() == pytest.approx(24.5 + FOCAL_PX * BASELINE_M / 0.5, abs=0.6)


def test_all_three_streams_come_in_one_frame(drive):
    sensor = make("realsense", path=drive, streams=["color", "infrared", "depth"])
    frame = first(sensor, 8)[7]
    assert sensor.kinds == ("rgb", "nir", "chest")
    assert (frame.color[20, 25].tolist(), frame.infrared[20, 25]) == ([7, 100, 200], 7)


def test_a_recordings_own_faults_are_survived(tmp_path):
    faulty = captures([0, 1, 2, 5, 6, 7, 8, 9])
    for _, _, streams in faulty[3:6]:
        del streams["depth"]
    sensor = make("realsense", path=record(tmp_path / "faulty.db3", faulty, color="bgr8"))
    played = read(sensor)
    assert [frame.color[0, 0].tolist() for frame in played] == [[200, 100, n] for n, _, _ in faulty]
    assert not played[4].depth_mm.any()
    assert sensor.dropped == 2


def test_with_an_alternating_emitter_infrared_has_no_dots_and_depth_has_no_holes(tmp_path):
    taken = captures(range(1, 9), ("depth", "infrared"))
    for number, _, streams in taken:
        if number % 2:
            streams["infrared"][::4, ::4] = 255
        else:
            streams["depth"][:] = 0
    played = read(make("realsense", path=record(tmp_path / "ir.db3", taken, settings={"emitter_on_off": 1})))
    assert [frame.infrared.max() for frame in played] == [2, 4, 6, 8]
    assert all(frame.depth_mm.all() for frame in played)


def test_a_rendered_person_is_measured_from_a_recording(tmp_path):
    scene = Scene(duration_s=12, people=(Person(heart_bpm=66, variability=0),))
    taken = [
        (
            n,
            1000 * shot.time_s,
            {"depth": (shot.depth_mm / (1000 * UNITS_M)).astype(np.uint16), "color": shot.color},
        )
        for n, shot in enumerate(frames(scene, Camera("rgbd", width=224, height=172, fps=15)))
    ]
    *_, last = vitalfuse.stream(record(tmp_path / "person.db3", taken, baseline_m=0))
    assert last.heart_rate.value == pytest.approx(66, abs=3)


def test_a_real_bag_opens():
    (frame,) = read(make("realsense", path=recording("formats/realsense.bag")))
    assert frame.color.shape == (*frame.depth_mm.shape, 3) == (480, 640, 3)
    assert 500 < np.median(frame.depth_mm) < 2000


def test_files_that_cannot_be_measured_say_why(tmp_path, drive):
    for name, content in {
        "text.bag": b"hello",
        "empty.db3": b"",
        "cut.db3": drive.read_bytes()[:3000],
    }.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match="cannot be read as a RealSense recording"):
            read(make("realsense", path=tmp_path / name))
    depth_only = record(tmp_path / "depth.db3", captures([0, 1], ["depth"]))
    with pytest.raises(InputError, match="only depth"):
        read(make("realsense", path=depth_only))
    with pytest.raises(InputError, match="no infrared stream"):
        read(make("realsense", path=depth_only, streams=["infrared"]))


@pytest.fixture
def plugged_in(drive, monkeypatch):
    """The SDK's own pipeline, with a recording in the camera's place."""

    class Config(rs.config):
        endless = True

        def enable_device(self, serial):
            self.enable_device_from_file(str(drive), self.endless)

    class Pipeline(rs.pipeline):
        def start(self, config):
            profile = super().start(config)
            profile.get_device().as_playback().set_real_time(False)  # it was recorded in one burst
            return profile

    monkeypatch.setattr(rs, "config", Config)
    monkeypatch.setattr(rs, "pipeline", Pipeline)
    monkeypatch.setattr(depth_camera, "_attached", lambda *_: {"042": "D435"})
    monkeypatch.setattr(depth_camera, "SETTLE_S", 0.2)
    return Config


def test_a_camera_gives_aligned_frames_once_it_is_locked(plugged_in, monkeypatch):
    locked = []
    lock = Controls.lock
    monkeypatch.setattr(Controls, "lock", lambda *given: locked.append(given[2:]) or lock(*given))
    (frame,) = first(make("realsense", width=64, height=48, fps=15, exposure=150), 1)
    assert locked == [(("color", "depth"), 15, 150)]
    assert frame.time_s == pytest.approx(START_MS / 1000 + frame.color[0, 0, 0] / 15, abs=1e-3)
    assert 499 < frame.depth_mm[20, 31] < 560


def test_a_silent_camera_is_given_up(plugged_in, monkeypatch):
    plugged_in.endless = False
    monkeypatch.setattr(common, "SILENCE_S", 0.3)
    with pytest.raises(DeviceError, match="no data for"):
        read(make("realsense", width=64, height=48, fps=15))


def test_a_mode_that_the_camera_lacks_is_named(plugged_in):
    with pytest.raises(InputError, match="does not offer color and depth at 640×480, 30 fps"):
        read(make("realsense"))


def test_a_camera_that_is_not_attached_is_waited_for():
    with pytest.raises(DeviceError, match=r"attached.*udev rules"):
        read(make("realsense", serial="no such"))
