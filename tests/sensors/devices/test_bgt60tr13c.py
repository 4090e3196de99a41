"""Infineon's SDK cannot be installed from a registry, so it is faked."""

import sys
from dataclasses import make_dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from tests.sensors.devices.rigs import first, make, read, stream
from vitalfuse.core.errors import DeviceError, InputError
from vitalfuse.simulation import Fmcw, Scene, fmcw_frames
from vitalfuse.simulation.echo import chest_mm

SCENE = Scene(8)
CHIRP = ["start_frequency_Hz", "end_frequency_Hz", "sample_rate_Hz", "num_samples", "rx_mask", "tx_mask"]
CHIRP += ["tx_power_level", "lp_cutoff_Hz", "hp_cutoff_Hz", "if_gain_dB"]
SEQUENCE = ["frame_repetition_time_s", "chirp_repetition_time_s", "num_chirps", "tdm_mimo", "chirp"]


@pytest.fixture
def calls(monkeypatch):
    calls = []

    class DeviceFmcw:
        def __init__(self, uuid):
            pass

        def __enter__(self):
            return self

        def __exit__(self, *_):
            calls.append("close")

        def create_simple_sequence(self, config):
            return config

        def set_acquisition_sequence(self, config):
            chirp = config.chirp
            sweep_ghz = (chirp.end_frequency_Hz - chirp.start_frequency_Hz) / 1e9
            shape = (chirp.num_samples, config.num_chirps, chirp.rx_mask.bit_count())
            device = Fmcw(1 / config.frame_repetition_time_s, *shape, sweep_ghz)
            self._frames = list(fmcw_frames(SCENE, device).real.astype(np.float32))

        def start_acquisition(self):
            calls.append("start")

        def stop_acquisition(self):
            calls.append("stop")

        def get_next_frame(self, timeout_ms):
            if not self._frames:
                raise Exception("timeout")
            return [self._frames.pop(0)]

    types = SimpleNamespace(
        FmcwSequenceChirp=make_dataclass("Chirp", CHIRP),
        FmcwSimpleSequenceConfig=make_dataclass("Sequence", SEQUENCE),
    )
    monkeypatch.setitem(sys.modules, "ifxradarsdk.fmcw", SimpleNamespace(DeviceFmcw=DeviceFmcw))
    monkeypatch.setitem(sys.modules, "ifxradarsdk.fmcw.types", types)
    return calls


def test_the_echo_follows_the_chest(calls):
    time_s, values = stream(first(make("bgt60tr13c", rate_hz=40, range_m=(0.4, 0.8)), 320), "iq")
    np.testing.assert_allclose(time_s, np.arange(320) / 40)
    steps = np.diff(values[40:] @ (1, 1j))
    assert np.corrcoef(np.abs(steps), np.abs(np.diff(chest_mm(SCENE, time_s[40:]))))[0, 1] > 0.9
    assert calls == ["start", "stop", "close"]


def test_a_timeout_closes_the_board(calls):
    with pytest.raises(DeviceError, match="BGT60TR13C: timeout"):
        read(make("bgt60tr13c", rate_hz=15))
    assert calls[-2:] == ["stop", "close"]


def test_a_missing_sdk_has_its_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "ifxradarsdk.fmcw", None)
    with pytest.raises(InputError, match="Radar Development Kit"):
        read(make("bgt60tr13c"))
