import asyncio
import subprocess
import sys
import threading

import pytest

import vitalfuse
from tests.pipeline.fakes import BPM, SPEED, closing_device, device_rig, pulse_csv, pulsing, wait_for
from vitalfuse.pipeline.session import Session
from vitalfuse.pipeline.stream import BACKLOG, Stream


@pytest.fixture
def rig(tmp_path):
    return {"sensors": {"finger": pulse_csv(tmp_path / "pulse.csv", 14)}}


@pytest.fixture
def device():
    """A stream from a device, and the event that says it was closed."""
    closed = threading.Event()
    return Stream(Session(device_rig(finger=closing_device(closed, SPEED)), speed=SPEED)), closed


def test_importing_the_package_loads_nothing_heavy():
    check = "import sys, vitalfuse; assert 'numpy' not in sys.modules; assert 'run' in dir(vitalfuse)"
    subprocess.run([sys.executable, "-c", check], check=True)
    assert all(getattr(vitalfuse, name) for name in vitalfuse.__all__)


def test_a_result_converts_to_pandas_and_saves_the_same_rows(rig, tmp_path):
    import pandas as pd

    result = vitalfuse.run(rig)
    result.save(tmp_path / "run")
    table, saved = result.vitals.to_pandas(), pd.read_csv(tmp_path / "run" / "vitals.csv")
    assert list(table.columns) == list(saved.columns)
    assert table.value.equals(saved.value)
    assert table.query("source == 'fused' and vital == 'heart_rate'").value.iloc[-1] == pytest.approx(
        BPM, 0.02
    )


def test_run_stream_and_async_stream_agree(rig):
    async def collect():
        return [vitals.heart_rate async for vitals in vitalfuse.stream(rig)]

    expected = [vitals.heart_rate for vitals in vitalfuse.run(rig).seconds]
    assert len(expected) == 14
    assert [vitals.heart_rate for vitals in vitalfuse.stream(rig)] == expected == asyncio.run(collect())


def test_a_duration_ends_a_run_of_devices():
    closed = threading.Event()
    assert len(vitalfuse.run(device_rig(finger=closing_device(closed)), duration_s=1).seconds) == 1
    assert closed.is_set()


@pytest.mark.parametrize("duration_s", [0, -1, float("nan")])
def test_an_impossible_duration_is_refused(rig, duration_s):
    with pytest.raises(vitalfuse.InputError, match="duration"):
        vitalfuse.run(rig, duration_s=duration_s)


def test_ctrl_c_closes_the_devices_and_returns_the_results_so_far(monkeypatch):
    def interrupt(event):
        if getattr(event, "time_s", 0) == 3:
            raise KeyboardInterrupt

    def interrupted(rig, **_):
        session = Session(rig, speed=SPEED)
        session.watchers.append(interrupt)
        return session

    closed = threading.Event()
    monkeypatch.setattr("vitalfuse.api.Session", interrupted)
    assert len(vitalfuse.run(device_rig(finger=closing_device(closed, SPEED))).seconds) == 2
    assert closed.is_set()


def test_leaving_the_loop_closes_the_devices(device):
    stream, closed = device
    for _ in stream:
        assert not closed.is_set()
        break
    assert closed.is_set()


def test_leaving_an_async_loop_closes_the_devices(device):
    stream, closed = device

    async def main():
        async for _ in stream:
            break
        assert await asyncio.to_thread(closed.wait, 60)

    asyncio.run(main())


def test_cancelling_an_async_loop_closes_the_devices(device):
    stream, closed = device

    async def listen():
        async for _ in stream:
            asyncio.current_task().cancel()

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(listen())
    assert closed.is_set()


def test_a_slow_loop_misses_old_results_but_no_samples():
    session, ticks = Session(device_rig(finger=pulsing), speed=SPEED), []
    session.watchers.append(lambda event: ticks.append(getattr(event, "time_s", 0)))
    with Stream(session) as stream:
        first = next(stream)
        wait_for(lambda: max(ticks) > first.time_s + BACKLOG + 3)
        second = next(stream)
    assert second.time_s > first.time_s + 2
    assert second.sensors["finger"].dropped == 0


def test_an_error_of_a_device_reaches_the_loop():
    def read():
        raise vitalfuse.InputError("no such port")

    with pytest.raises(vitalfuse.InputError, match="no such port"):
        list(Stream(Session(device_rig(finger=read), speed=SPEED)))
