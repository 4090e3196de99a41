"""Writing the run folder, row by row, so that a run that is cut short keeps its results."""

import csv
import json
import re
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TextIO

from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.core.results import Event, Vitals
from vitalfuse.outputs import event_log, waves
from vitalfuse.outputs.tables import TABLES

# Everything that a run or a comparison writes. Other files in the folder are left alone.
RESULTS = (
    *(f"{name}.csv" for name in (*TABLES, "events", "waves")),
    "summary.json",
    "metrics.json",
    "report.html",
)
MAX_HELD = 3600  # seconds without data that wait in memory
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


class RunFolder:
    """Nothing on disk changes before the first result, and no earlier run goes before a sensor gives data."""

    def __init__(self, path: Path, *, overwrite: bool = False) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; results need a folder")
        self._replacing = any((path / name).exists() for name in RESULTS)
        if self._replacing and not overwrite:
            raise InputError(f"{path} already holds results. Choose another folder, or pass --overwrite")
        self.path = path
        self._held: deque[Vitals] = deque(maxlen=MAX_HELD)
        self._files: dict[str, TextIO] = {}
        self._lasting_at: int | None = None  # where the rows of the events that still last begin

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files.values():
            file.close()

    @property
    def started(self) -> bool:
        return bool(self._files)

    def write(self, vitals: Vitals) -> None:
        self._held.append(vitals)
        states = {health.state for health in vitals.sensors.values()}
        if self._replacing and not self.started and states and states <= {"connecting", "lost"}:
            return
        self._start()
        while self._held:
            self._write(self._held.popleft())

    def _write(self, vitals: Vitals) -> None:
        for name, table in TABLES.items():
            self._append(name, table.rows(vitals))
        if vitals.events:
            self._write_events(vitals.events)

    def write_waves(self, stretches: Iterable[waves.Stretch]) -> None:
        if not self.started:
            return
        if "waves" not in self._files:
            self._open("waves", waves.COLUMNS)
        self._append("waves", waves.wave_rows(stretches))

    def finish(self, summary: Mapping[str, Any]) -> None:
        if self._replacing and not self.started:
            raise VitalfuseError(f"no sensor gave data, so the earlier results in {self.path} are kept")
        self._start()
        (self.path / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")

    def _start(self) -> None:
        if self.started:
            return
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            for name in RESULTS:
                (self.path / name).unlink(missing_ok=True)
            for name, table in TABLES.items():
                self._open(name, table.columns)
            self._open("events", event_log.COLUMNS)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error

    def _open(self, name: str, columns: Sequence[str]) -> None:
        self._files[name] = (self.path / f"{name}.csv").open("w", newline="", encoding="utf-8")
        self._append(name, [columns])

    def _append(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        csv.writer(self._files[name]).writerows([inert(cell) for cell in row] for row in rows)
        self._files[name].flush()

    def _write_events(self, events: Sequence[Event]) -> None:
        """An event is on disk from its detection, and its row is written again when it ends."""
        file = self._files["events"]
        if self._lasting_at is not None:
            file.seek(self._lasting_at)
        self._append("events", (event_log.event_row(each) for each in events if each.end_s is not None))
        self._lasting_at = file.tell()
        self._append("events", (event_log.event_row(each) for each in events if each.end_s is None))
        file.truncate()


def inert(cell: object) -> object:
    """Keep a spreadsheet from running text, such as a plugin's reason, as a formula."""
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky and not NUMBER.fullmatch(str(cell)) else cell
