"""The fused vitals as a Lab Streaming Layer outlet."""

import math
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vitalfuse.core.estimates import VITALS
from vitalfuse.core.results import Reading, Vitals
from vitalfuse.core.vitals import SPECS
from vitalfuse.sensors.devices.lsl import load_pylsl

STREAM_TYPE = "Vitals"
STATUS_CODES = {"none": 0.0, "uncertain": 1.0, "ok": 2.0}
UNITS = {"bpm": "1/min", "/min": "1/min", "%": "percent"}  # in LSL's own words


@contextmanager
def lsl_outlet(name: str = "vitalfuse") -> Iterator[Callable[[Vitals], None]]:
    """Give a listener that sends each result. The channels are the same for every rig."""
    pylsl = load_pylsl()
    channels = {"time_s": "s"}
    for vital in VITALS:
        unit = UNITS[SPECS[vital].unit]
        channels |= {vital: unit, f"{vital}_sd": unit, f"{vital}_quality": "", f"{vital}_status": ""}
    source_id = f"{name}@{socket.gethostname()}"  # lets a receiver carry on after a restart
    info = pylsl.StreamInfo(name, STREAM_TYPE, len(channels), pylsl.IRREGULAR_RATE, "double64", source_id)
    info.set_channel_labels(list(channels))
    info.set_channel_units(list(channels.values()))
    outlet = pylsl.StreamOutlet(info)

    def send(vitals: Vitals) -> None:
        figures = [figure for vital in VITALS for figure in _figures(getattr(vitals, vital))]
        outlet.push_sample([vitals.time_s, *figures])

    try:
        yield send
    finally:
        outlet = None  # pylsl closes an outlet when the last reference to it goes


def _figures(reading: Reading) -> list[float]:
    figures = (reading.value, reading.sd, reading.quality, STATUS_CODES[reading.status])
    return [math.nan if figure is None else figure for figure in figures]
