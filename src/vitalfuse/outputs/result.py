"""A whole run, in memory."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.core.results import Event, Hrv, Vitals
from vitalfuse.outputs import event_log
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.outputs.summary import Summary
from vitalfuse.outputs.tables import TABLES
from vitalfuse.outputs.waves import COLUMNS, Stretch, wave_rows
from vitalfuse.rig.model import Rig


class Rows(list[dict[str, Any]]):
    """A table as a list of rows, with the columns of the run folder's file."""

    def __init__(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        super().__init__(dict(zip(columns, row, strict=True)) for row in rows)
        self.columns = tuple(columns)

    def to_pandas(self) -> Any:
        return require("pandas", extra("pandas")).DataFrame(list(self), columns=self.columns)


@dataclass(frozen=True)
class Result:
    """What `vitalfuse.run` returns."""

    _rig: Rig = field(repr=False)
    seconds: Sequence[Vitals] = field(repr=False)
    hrv: Mapping[str, Hrv]  # over the whole run, by source
    _waves: Sequence[Stretch] | None = field(default=None, repr=False)

    @property
    def vitals(self) -> Rows:
        return self._table("vitals")

    @property
    def beats(self) -> Rows:
        return self._table("beats")

    @property
    def events(self) -> Rows:
        log: list[Event] = []
        for vitals in self.seconds:
            log = event_log.logged(log, vitals.events) if vitals.events else log
        return Rows(event_log.COLUMNS, map(event_log.event_row, log))

    @property
    def waves(self) -> Rows:
        if self._waves is None:
            raise InputError("this run kept no waves: pass waves=True to vitalfuse.run")
        return Rows(COLUMNS, wave_rows(self._waves))

    @property
    def summary(self) -> dict[str, Any]:
        summary = Summary(self._rig)
        for vitals in self.seconds:
            summary.add(vitals)
        return summary.figures(self.hrv)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the run folder."""
        with RunFolder(Path(folder), overwrite=overwrite) as out:
            for vitals in self.seconds:
                out.write(vitals)
            if self._waves is not None:
                out.write_waves(self._waves)
            out.finish(self.summary)

    def _table(self, name: str) -> Rows:
        table = TABLES[name]
        return Rows(table.columns, (row for vitals in self.seconds for row in table.rows(vitals)))


def without_waves(vitals: Vitals) -> Vitals:
    """The estimators' windows overlap, and would be most of a kept run's size."""
    return replace(
        vitals,
        findings={name: replace(found, wave=None, waves={}) for name, found in vitals.findings.items()},
    )
