"""The `fmcw` sensor."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import Field

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.options import InputPath
from vitalfuse.sensors.files.limits import check_even_clock
from vitalfuse.sensors.fmcw.capture import Capture
from vitalfuse.sensors.fmcw.dca1000 import FrameLayout, open_dca1000, read_cfg
from vitalfuse.sensors.fmcw.front_end import FrontEnd, RangeOptions
from vitalfuse.sensors.fmcw.infineon import open_infineon

log = logging.getLogger(__name__)

NEEDED = ("samples", "chirps", "receivers", "rate_hz")


class FmcwOptions(RangeOptions):
    path: InputPath
    # The rest describes a DCA1000 capture. Each overrides `config`.
    config: InputPath | None = None  # left out: the .cfg of the same name, or the only one
    samples: int | None = Field(default=None, gt=0, le=1_000_000)
    chirps: int | None = Field(default=None, gt=0, le=1_000_000)
    receivers: int | None = Field(default=None, gt=0, le=1_000_000)
    rate_hz: float | None = Field(default=None, gt=0)
    bandwidth_ghz: float | None = Field(default=None, ge=0.01, le=50)
    lanes: Literal[2, 4] | None = None


class FmcwSensor(Sensor):
    """An FMCW radar's raw frames: an Infineon recording folder, or a TI DCA1000 capture."""

    Options = FmcwOptions
    options: FmcwOptions

    def __init__(self, options: FmcwOptions) -> None:
        super().__init__(options)
        try:
            self._capture = _open(options)
        except OSError as error:
            raise InputError(f"cannot read {options.path}: {error}") from error
        check_even_clock(self._capture.path, self._capture.rate_hz, self._capture.frames)
        self._front_end()  # so that a wrong range shows before the run

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("iq",)

    def duration_s(self) -> float:
        return self._capture.frames / self._capture.rate_hz

    def read(self) -> Iterator[Samples]:
        for doubt in self._capture.doubts:
            log.warning("%s: %s", self._capture.path, doubt)
        yield from map(self._front_end().samples, self._capture.blocks())

    def _front_end(self) -> FrontEnd:
        capture = self._capture
        return FrontEnd(capture.rate_hz, capture.bins, capture.bandwidth_hz, self.options.range_m)


def _open(options: FmcwOptions) -> Capture:
    path = options.path
    given = options.model_dump(include={*NEEDED, "config", "bandwidth_ghz", "lanes"}, exclude_none=True)
    if path.is_dir() or path.suffix.lower() == ".npy":
        if given:
            raise InputError(f"remove `{next(iter(given))}`: an Infineon recording has its own config.json")
        return open_infineon(path)
    config, beside, guess = given.pop("config", None), path.with_suffix(".cfg"), []
    if config is None and beside.is_file():
        config = beside
    elif config is None and set(NEEDED) - given.keys() and len(only := [*path.parent.glob("*.cfg")]) == 1:
        config, guess = only[0], [f"read by {only[0].name}, the only .cfg beside it. See `config`"]
    if "bandwidth_ghz" in given:
        given["bandwidth_hz"] = 1e9 * given.pop("bandwidth_ghz")
    settings = (read_cfg(config) if config else {}) | given
    if missing := [f"`{name}`" for name in NEEDED if name not in settings]:
        raise InputError(
            f"{path} does not say how it was captured. Put its {beside.name} beside it, or write a rig "
            f"with `type: fmcw` and either `config` or {', '.join(missing)}"
        )
    capture = open_dca1000(path, FrameLayout(**settings))
    return replace(capture, doubts=(*guess, *capture.doubts))
