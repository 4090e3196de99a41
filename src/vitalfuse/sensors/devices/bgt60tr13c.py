"""Infineon's BGT60TR13C FMCW radar on its demo board, through the Radar SDK."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.optional_imports import require
from vitalfuse.sensors.devices.bgt60ltr11 import REMEDY, TIMEOUT_MS
from vitalfuse.sensors.devices.common import Label, device_errors, ended_by
from vitalfuse.sensors.fmcw.front_end import FrontEnd, RangeOptions

SWEEP_HZ = (58e9, 63e9)  # range bins of 3 cm
SAMPLES = 128  # which reach 1.9 m
CHIRPS, CHIRP_S = 8, 0.0005


class Bgt60Tr13cOptions(RangeOptions):
    uuid: Label | None = None
    rate_hz: float = Field(default=100.0, ge=15, le=200)  # the first heart sound needs about 80
    gain_db: int = Field(default=33, ge=18, le=60)


class Bgt60Tr13cSensor(Sensor):
    """Infineon's 60 GHz BGT60TR13C FMCW radar, through the Radar SDK."""

    Options = Bgt60Tr13cOptions
    options: Bgt60Tr13cOptions
    live = True

    def __init__(self, options: Bgt60Tr13cOptions) -> None:
        super().__init__(options)
        self._front_end()  # so that a wrong range shows before the run

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("iq",)

    def read(self) -> Iterator[Samples]:
        sdk, types = require("ifxradarsdk.fmcw", REMEDY), require("ifxradarsdk.fmcw.types", REMEDY)
        remedy = "Check the cable, close Radar Fusion GUI, and on Linux join the group dialout"
        front_end = self._front_end()
        with device_errors("BGT60TR13C", remedy), sdk.DeviceFmcw(uuid=self.options.uuid) as device:
            device.set_acquisition_sequence(device.create_simple_sequence(self._sequence(types)))
            device.start_acquisition()
            # The SDK raises an error where it loses a frame, so the count of frames is a clock without gaps.
            with ended_by(device.stop_acquisition):
                while True:
                    (cube,) = device.get_next_frame(TIMEOUT_MS)
                    yield front_end.samples(np.asarray(cube)[None])

    @classmethod
    def discover(cls) -> list[str]:
        return [f"uuid: {uuid}" for uuid in require("ifxradarsdk.fmcw", REMEDY).DeviceFmcw.get_list()]

    def _front_end(self) -> FrontEnd:
        return FrontEnd(
            self.options.rate_hz, SAMPLES // 2 + 1, SWEEP_HZ[1] - SWEEP_HZ[0], self.options.range_m
        )

    def _sequence(self, types: Any) -> Any:
        chirp = types.FmcwSequenceChirp(
            start_frequency_Hz=SWEEP_HZ[0],
            end_frequency_Hz=SWEEP_HZ[1],
            sample_rate_Hz=1e6,
            num_samples=SAMPLES,
            rx_mask=0b111,
            tx_mask=1,
            tx_power_level=31,
            lp_cutoff_Hz=500_000,
            hp_cutoff_Hz=80_000,
            if_gain_dB=self.options.gain_db,
        )
        return types.FmcwSimpleSequenceConfig(
            frame_repetition_time_s=1 / self.options.rate_hz,
            chirp_repetition_time_s=CHIRP_S,
            num_chirps=CHIRPS,
            tdm_mimo=False,
            chirp=chirp,
        )
