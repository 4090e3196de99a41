"""A study's folder of results, and what in it is really done."""

import json
import zlib
from pathlib import Path

from vitalfuse.batch.earlier_sums import with_right_counted
from vitalfuse.batch.file_states import MARK
from vitalfuse.batch.job import SUMS, WARNINGS, Outcome, codec
from vitalfuse.core.errors import InputError
from vitalfuse.evaluation.comparison import Comparison
from vitalfuse.outputs.folder import RESULTS

DONE = "done.json"
RECORDINGS = "recordings"


class Store:
    def __init__(self, path: Path) -> None:
        if path.exists() and not (path / MARK).exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(f"{path} is neither empty nor the results of a batch. Choose another folder")
        self.path = path

    def open(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            (self.path / MARK).touch()
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error

    def folder(self, name: str) -> Path:
        return self.path / RECORDINGS / name

    def fingerprint(self, name: str) -> str | None:
        """Of the job that made a recording's results, if they are all there and whole."""
        folder = self.folder(name)
        try:
            done = json.loads((folder / DONE).read_bytes())
            whole = all(
                zlib.crc32((folder / file).read_bytes()) == crc for file, crc in done["crc32"].items()
            )
            return done["fingerprint"] if whole else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def keep(self, name: str, fingerprint: str, outcome: Outcome) -> None:
        """The record of being done goes first and comes back last, so a crash leaves it undone."""
        folder = self.folder(name)
        folder.mkdir(parents=True, exist_ok=True)
        for file in (DONE, SUMS, WARNINGS, *RESULTS):
            (folder / file).unlink(missing_ok=True)
        for file, content in outcome.files.items():
            (folder / file).write_bytes(content)
        checks = {file: zlib.crc32(content) for file, content in sorted(outcome.files.items())}
        (folder / DONE).write_text(
            json.dumps({"fingerprint": fingerprint, "crc32": checks}), encoding="utf-8"
        )

    def comparison(self, name: str) -> Comparison:
        sums = (self.folder(name) / SUMS).read_bytes()
        (comparison,) = codec().validate_json(sums)
        return comparison if b'"right":' in sums else with_right_counted(comparison)

    def warnings(self, name: str) -> str:
        path = self.folder(name) / WARNINGS
        return "; ".join(path.read_text(encoding="utf-8").splitlines()) if path.exists() else ""
