"""Infineon's SDK cannot be installed from a registry, so it is faked."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from tests.sensors.devices.rigs import first, make, read, stream
from vitalfuse.core.errors import DeviceError, InputError

IQ = np.exp(1j * np.arange(640) / 50) / 2 + (0.5 + 0.5j)


@pytest.fixture
def calls(monkeypatch):
    calls = []

    class DeviceLtr11:
        def __init__(self, uuid):
            self._rest = IQ

        def __enter__(self):
            return self

        def __exit__(self, *_):
            calls.append("close")

        def get_config_defaults(self):
            return SimpleNamespace(mode=1, prt=3, num_of_samples=256, aprt_factor=8, rx_if_gain=8)

        def set_config(self, config):
            self._size = config.num_of_samples
            calls.append(vars(config))

        def start_acquisition(self):
            calls.append("start")

        def stop_acquisition(self):
            calls.append("stop")

        def get_next_frame(self, timeout_ms):
            frame, self._rest = np.split(self._rest, [self._size])
            if not len(frame):
                raise Exception("timeout")
            return frame, {}

    monkeypatch.setitem(sys.modules, "ifxradarsdk.ltr11", SimpleNamespace(DeviceLtr11=DeviceLtr11))
    return calls


def test_frames_join_into_one_even_signal(calls):
    time_s, values = stream(first(make("bgt60ltr11", gain_db=30), 5), "iq")
    np.testing.assert_allclose(time_s, np.arange(640) / 2000)
    np.testing.assert_allclose(values @ [1, 1j], IQ)
    config = {"mode": 0, "prt": 1, "num_of_samples": 128, "aprt_factor": 4, "rx_if_gain": 4}
    assert calls == [config, "start", "stop", "close"]


def test_a_timeout_closes_the_board(calls):
    with pytest.raises(DeviceError, match="BGT60LTR11: timeout"):
        read(make("bgt60ltr11"))
    assert calls[-2:] == ["stop", "close"]


def test_a_missing_sdk_has_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "ifxradarsdk", None)
    with pytest.raises(InputError, match="Radar Development Kit"):
        read(make("bgt60ltr11"))
