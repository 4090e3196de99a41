"""Infineon's BGT60LTR11AIP radar on the Radar Baseboard MCU7, through the Radar SDK."""

import itertools
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.optional_imports import require
from vitalfuse.core.options import SensorOptions
from vitalfuse.sensors.devices.common import Label, device_errors, ended_by

REMEDY = "Download Infineon's Radar Development Kit, and run pip install on the ifxradarsdk wheel in it"
PULSE_RATES_HZ = (4000, 2000, 1000, 500)  # by the SDK's `prt`
FRAME_S = 0.064  # 128 samples at 2 kHz
TIMEOUT_MS = 1000  # a timeout ends the acquisition, so this cannot be a poll


class Bgt60Options(SensorOptions):
    uuid: Label | None = None
    rate_hz: Literal[500, 1000, 2000, 4000] = 2000
    gain_db: int | None = Field(default=None, ge=10, le=50, multiple_of=5)  # left out: the SDK's default
    continuous: bool = False  # a continuous wave, not pulses


class Bgt60Sensor(Sensor):
    """Infineon's 60 GHz BGT60LTR11AIP radar, through the Radar SDK."""

    Options = Bgt60Options
    options: Bgt60Options
    live = True

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("iq",)

    def read(self) -> Iterator[Samples]:
        sdk = require("ifxradarsdk.ltr11", REMEDY)
        remedy = "Check the cable, close Radar Fusion GUI, and on Linux join the group dialout"
        with device_errors("BGT60LTR11", remedy), sdk.DeviceLtr11(uuid=self.options.uuid) as device:
            device.set_config(self._configured(device.get_config_defaults()))
            device.start_acquisition()
            # The SDK stops at the first frame it drops, so the count of samples is a clock without gaps.
            with ended_by(device.stop_acquisition):
                for frame in itertools.count():
                    iq = np.ravel(device.get_next_frame(TIMEOUT_MS)[0])
                    time_s = (frame * len(iq) + np.arange(len(iq))) / self.options.rate_hz
                    yield Samples("iq", time_s, np.column_stack([iq.real, iq.imag]).astype(float))

    @classmethod
    def discover(cls) -> list[str]:
        return [f"uuid: {uuid}" for uuid in require("ifxradarsdk.ltr11", REMEDY).DeviceLtr11.get_list()]

    def _configured(self, config: Any) -> Any:
        options = self.options
        config.mode = int(options.continuous)
        config.prt = PULSE_RATES_HZ.index(options.rate_hz)
        config.num_of_samples = round(FRAME_S * options.rate_hz)
        config.aprt_factor = 4  # any other value lowers the rate while no target is detected
        if options.gain_db is not None:
            config.rx_if_gain = (options.gain_db - 10) // 5
        return config
