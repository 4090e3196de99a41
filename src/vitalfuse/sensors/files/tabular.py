"""Samples from columns, whether they are text or arrays: which to read, and by which clock."""

import logging
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from vitalfuse.core.contracts import Sensor
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.sensors.files.channels import ChannelOptions, Selection, select
from vitalfuse.sensors.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from vitalfuse.sensors.files.names import COUNTER, Channel
from vitalfuse.sensors.files.plausible import corrected, is_wave, likely_kind
from vitalfuse.sensors.files.refusals import MissingOptionError, SeveralKindsError
from vitalfuse.sensors.files.table.base import Table
from vitalfuse.sensors.files.time.choice import Clocks
from vitalfuse.sensors.files.time.units import TimeUnit

log = logging.getLogger(__name__)

JUDGED_ROWS = 20_000


class TabularOptions(ChannelOptions):
    rate_hz: float | None = Field(default=None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    time_column: StrictInt | str | None = None
    time_unit: TimeUnit | None = None
    stated_start: bool = False  # date the rows by the start that the file states, whatever times them

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.rate_hz and self.time_column is not None:
            raise ValueError("give `rate_hz` or `time_column`, not both")
        return self


class TabularSensor(Sensor):
    options: TabularOptions

    def __init__(self, options: TabularOptions, table: Table) -> None:
        super().__init__(options)
        self._table = table
        clocks = Clocks(table, options.rate_hz, options.time_column, options.time_unit, options.stated_start)
        selection = self._select(clocks)
        if selection.kind in ("heart_rate", "rgb", "ibi"):
            selection = self._checked(selection, clocks)
        self._selection, self._timing = selection, clocks.timing(selection)

    @property
    def kinds(self) -> tuple[str, ...]:
        return (self._selection.kind,)

    def duration_s(self) -> float | None:
        rate_hz = self._timing.rate_hz
        return self._table.length(self._selection.positions[0]) / rate_hz if rate_hz else None

    def read(self) -> Generator[Samples, None, None]:
        timing, selection, found = self._timing, self._selection, False
        selection.report(self.options.path)
        repair, told = timing.repair(), set[str]()
        with closing(timing.rows.blocks()) as blocks:
            scaled = (replace(block, values=block.values * selection.scales) for block in blocks)
            for block in repair.ordered(timing.timed(scaled)):
                self.dropped = repair.dropped + timing.rows.skipped
                if self.epoch_s is None and not self.options.relative:
                    self.epoch_s = timing.epoch_s(repair.origin_s)
                self._tell(told)  # at once, since a short run never gets to the end
                measured = ~np.isnan(block.values).all(axis=1)
                found = found or bool(measured.any())
                # Where rows carry their time, an empty one needs no place: its column may just be slower.
                counted = timing.even and not self._table.preamble.even
                block = block if counted or measured.all() else block[measured]
                if len(block):
                    yield Samples(selection.kind, block.time_s, block.values, selection.columns)
        if not found:
            raise InputError(f"{self.options.path} has no numbers in column {selection.channels[0]}")
        self._tell(told)

    def _tell(self, told: set[str]) -> None:
        for sort, note in self._timing.rows.notes.items():
            if sort not in told:
                told.add(sort)
                log.warning("%s", note)

    def _select(self, clocks: Clocks) -> Selection:
        options, table = self.options, self._table
        channels = [c for c in table.channels if options.columns or c not in clocks.named]
        holds = {channel: table.holds(channel.position) for channel in channels}
        numbers = [channel for channel in channels if holds[channel] == "number"]
        # A column may be empty for the first minutes, and still be the one whose name fits.
        with suppress(InputError):
            awaited = [c for c in channels if holds[c] == "number" or (c.name and holds[c] == "nothing")]
            return select(channels if options.columns else awaited, options, table.preamble.text)
        with suppress(InputError):
            return select(channels if options.columns else numbers, options, table.preamble.text)
        signals = channels if options.columns else [c for c in numbers if c not in clocks.rising] or numbers
        try:
            return select(signals, options, table.preamble.text)
        except SeveralKindsError:
            raise
        except MissingOptionError as error:
            examples = error.examples | self._examples(error, signals, clocks)
            raise MissingOptionError(f"{error}{table.remark()}", **examples) from None
        except InputError as error:
            raise InputError(f"{error}{table.remark()}") from None

    def _checked(self, selection: Selection, clocks: Clocks) -> Selection:
        values, rate_hz = self._first_values(selection), None
        if selection.kind == "heart_rate":
            with suppress(InputError):
                rate_hz = clocks.timing(selection).rate_hz
        if not self.options.kind:
            return corrected(self.options.path, selection, values, rate_hz)
        readings = values[np.isfinite(values)]
        if selection.kind == "heart_rate" and len(readings) and is_wave(readings, rate_hz):
            note = f"column {selection.channels[0]} swings like a wave, not like a heart rate. Check `kind`"
            return replace(selection, notes=(*selection.notes, note))
        return selection

    def _first_values(self, selection: Selection) -> Floats:
        with suppress(InputError), closing(self._table.rows(selection.positions, None).blocks()) as blocks:
            return next((b.values[:JUDGED_ROWS] for b in blocks), np.empty((0, len(selection.positions))))
        return np.empty((0, len(selection.positions)))  # reading will name the fault

    def _examples(
        self, error: MissingOptionError, signals: Sequence[Channel], clocks: Clocks
    ) -> dict[str, str]:
        """A likely kind, and what would be asked for next."""
        examples = {}
        if "kind" in error.examples:
            signals = [channel for channel in signals if not channel.is_called(COUNTER)] or signals
            examples["kind"] = likely_kind(self._table.head(signals[0].position))
            if len(signals) > 1 and not self.options.columns:
                examples["columns"] = str(signals[0].position)
        if examples.get("kind", self.options.kind) != "ibi" and not clocks.any_for(signals[0]):
            examples["rate_hz"] = "HZ"
        return examples
