import itertools
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from tests.pipeline.fakes import BPM, SPEED, closing_device, device_rig, idling, pulse_csv, pulsing, until
from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.pipeline import live, worker
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.session import Session


def running(rig, speed=SPEED):
    return closing(iter(Session(rig, speed=speed)))


def state(name, wanted):
    return lambda vitals: vitals.sensors[name].state == wanted


def measuring(source):
    return lambda vitals: vitals.readings[source]["heart_rate"].value == pytest.approx(BPM, abs=2)


def test_a_hung_and_an_absent_sensor_do_not_stall_the_third(monkeypatch, caplog):
    monkeypatch.setattr(live, "CLOSE_S", 0.3)
    released = threading.Event()

    def hung():
        yield from pulsing(for_s=1)
        released.wait()

    def absent():
        raise DeviceError("plug it in")

    with running(device_rig(good=pulsing, hung=hung, absent=absent)) as seconds:
        seen = until(seconds, lambda v: measuring("fused")(v) and state("hung", "lost")(v))
    released.set()
    assert [vitals.time_s for vitals in seen] == list(range(1, len(seen) + 1))
    assert seen[-1].sensors["good"].rate_hz == pytest.approx(50, rel=0.1)
    assert seen[-1].sensors["absent"].message == "plug it in"
    assert caplog.text.count("absent: plug it in") == 1
    assert "hung does not respond" in caplog.text


@pytest.mark.parametrize("error", [DeviceError("unplugged"), InputError("no permission"), OSError(5), None])
def test_a_lost_sensor_returns_by_itself(error, caplog):
    plugged, attempts = threading.Event(), itertools.count()

    def read():
        if not next(attempts):
            yield from pulsing(for_s=1)
        elif plugged.is_set():
            yield from pulsing()
        if error:
            raise error

    with running(device_rig(finger=read)) as seconds:
        until(seconds, state("finger", "lost"))
        plugged.set()
        until(seconds, state("finger", "running"))
    assert "finger is back" in caplog.text


def test_attempts_to_reconnect_slow_down():
    attempts = []

    def absent():
        attempts.append(session.watch.now_s())
        raise DeviceError("absent")

    session = Session(device_rig(finger=absent), speed=50)
    with closing(iter(session)) as seconds:
        until(seconds, lambda _: len(attempts) > 5)
    assert (np.diff(attempts)[:5] >= [0.5, 1, 2, 4, 5]).all()


def test_a_sensor_that_falls_silent_is_opened_again():
    opened = []

    def read():
        opened.append(True)
        yield from pulsing(for_s=0.2)
        yield from idling()

    with running(device_rig(finger=read), speed=50) as seconds:
        seen = until(seconds, lambda _: len(opened) == 2)
    assert seen[-1].time_s >= 10


@pytest.mark.parametrize("at_first_s", [0.2, 0])
def test_a_sensor_is_opened_again_for_as_long_as_it_stays_silent(at_first_s):
    attempts = itertools.count()

    def read():
        yield from pulsing(for_s={0: at_first_s, 1: 0, 2: 0}.get(next(attempts), np.inf), speed=100)
        yield from idling()

    with running(device_rig(finger=read), speed=100) as seconds:
        until(seconds, lambda vitals: vitals.time_s > 40 and state("finger", "running")(vitals))
    assert next(attempts) == 4


def test_a_wrong_setting_at_start_ends_the_run_and_closes_the_rest():
    closed = threading.Event()

    def wrong():
        raise InputError("install the SDK")

    with pytest.raises(InputError, match="sensor 'wrong': install the SDK"):
        list(Session(device_rig(good=closing_device(closed), wrong=wrong), speed=SPEED, duration_s=300))
    assert closed.is_set()


def test_a_wrong_sample_rate_is_reported():
    with running(device_rig(finger=lambda: pulsing(speed=3 * SPEED))) as seconds:
        seen = until(seconds, lambda vitals: vitals.sensors["finger"].message)
    assert "rate_hz" in seen[-1].sensors["finger"].message


def test_slow_vision_drops_and_counts_frames_instead_of_blocking_the_camera(monkeypatch):
    captured, seen = threading.Event(), []

    def process(frame):
        captured.wait()
        seen.append(frame)
        return [Samples("rgb", np.array([frame.time_s]), np.ones((1, 3)))]

    def camera():
        for count in range(100):
            time.sleep(0.001)
            yield Frame(count * 1e-4)
        captured.set()
        yield from idling()

    monkeypatch.setattr(Feed, "tracer", SimpleNamespace(process=process))
    with running(device_rig("rgb", camera=camera), speed=2) as seconds:
        until(seconds, lambda vitals: len(seen) + vitals.sensors["camera"].dropped == 100, limit=18)
    assert 0 < len(seen) < 40


def test_samples_that_nobody_collects_are_dropped_and_counted(monkeypatch):
    monkeypatch.setattr(worker, "MAX_WAITING_CHUNKS", 3)
    with running(device_rig(finger=lambda: pulsing(packet=1))) as seconds:
        until(seconds, lambda vitals: vitals.sensors["finger"].dropped > 20)


def test_a_file_among_devices_plays_at_its_own_pace(tmp_path):
    rig = device_rig(files={"file": pulse_csv(tmp_path / "pulse.csv", 14)}, finger=pulsing)
    session = Session(rig, speed=SPEED)
    with closing(iter(session)) as seconds:
        seen = until(seconds, state("file", "ended"))
        assert session.watch.now_s() > 14
        assert any(map(measuring("file"), seen))
        assert until(seconds, measuring("fused"))
