"""Writing the run folder, row by row, so that a run that is cut short keeps its results."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self, TextIO

from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Vitals
from vitalfuse.outputs.tables import TABLES

# Everything that a run or a comparison writes. Other files in the folder are left alone.
RESULTS = (*(f"{name}.csv" for name in TABLES), "summary.json", "metrics.json", "report.html")


class RunFolder:
    """Nothing on disk changes before the first result, so a bad input costs no earlier run."""

    def __init__(self, path: Path, *, overwrite: bool = False) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; results need a folder")
        if not overwrite and any((path / name).exists() for name in RESULTS):
            raise InputError(f"{path} already holds results. Choose another folder, or pass --overwrite")
        self.path = path
        self._files: dict[str, TextIO] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files.values():
            file.close()

    @property
    def started(self) -> bool:
        return bool(self._files)

    def write(self, vitals: Vitals) -> None:
        self._start()
        for name, file in self._files.items():
            csv.writer(file).writerows([inert(cell) for cell in row] for row in TABLES[name].rows(vitals))
            file.flush()

    def finish(self, summary: Mapping[str, Any]) -> None:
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
                self._files[name] = (self.path / f"{name}.csv").open("w", newline="", encoding="utf-8")
                csv.writer(self._files[name]).writerow(table.columns)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error


def inert(cell: object) -> object:
    """Keep a spreadsheet from running text, such as a plugin's reason, as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
