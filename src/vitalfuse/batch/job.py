"""Measuring one recording. This is all that a worker runs, and it only reads the study's folders."""

import hashlib
import json
import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import ConfigDict, TypeAdapter

from vitalfuse.batch.file_states import file_states
from vitalfuse.core.errors import InputError, VitalfuseError
from vitalfuse.evaluation.columns import Collector
from vitalfuse.evaluation.comparison import Comparison, compare
from vitalfuse.evaluation.files import save
from vitalfuse.evaluation.metrics import metrics
from vitalfuse.evaluation.report.page import render
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.outputs.summary import Summary
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.document import Document
from vitalfuse.rig.load import load_rig
from vitalfuse.rig.validate import validate

SUMS = "sums.json"  # the recording's comparison, ready for pooling
WARNINGS = "warnings.txt"
VERSION = version("vitalfuse")


@dataclass(frozen=True)
class Job:
    name: str
    source: Document | Path  # a rig, or a file that needs none
    simulated: bool = False

    def fingerprint(self) -> str:
        """Changes with the rig, the size or date of a file that it reads, and our version."""
        data, folder = str(self.source), Path()
        if isinstance(self.source, Document):
            data, folder = self.source.data, self.source.folder
        facts = [VERSION, self.simulated, data, list(file_states(data, folder))]
        return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """The contents of a recording's folder, or why there are none."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    error: str = ""


@cache
def codec() -> TypeAdapter[tuple[Comparison]]:
    return TypeAdapter(tuple[Comparison], config=ConfigDict(ser_json_inf_nan="constants"))


def measure(job: Job) -> Outcome:
    try:
        with TemporaryDirectory(prefix="vitalfuse-") as scratch, _warnings() as warnings:
            _compare(job, Path(scratch))
            files = {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
    except (VitalfuseError, OSError) as error:
        return Outcome(error=str(error))
    except Exception as error:  # a fault of ours or of a plugin must not end the study either
        return Outcome(error=" ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())]))
    return Outcome(files | ({WARNINGS: "".join(warnings).encode(errors="replace")} if warnings else {}))


def _compare(job: Job, path: Path) -> None:
    rig = validate(job.source) if isinstance(job.source, Document) else load_rig(job.source)
    if rig.live:
        raise InputError("its rig has a live sensor, which would never end")
    session, summary, collector = Session(rig), Summary(rig), Collector(rig)
    with RunFolder(path) as folder:
        for vitals in session:
            for listener in (folder.write, summary.add, collector.add):
                listener(vitals)
        figures = summary.figures(session.engine.hrv())
        folder.finish(figures)
    run = collector.run(figures)
    comparison = compare(run)
    save(path, metrics(comparison), render(comparison, run, job.name, simulated=job.simulated))
    (path / SUMS).write_bytes(codec().dump_json((comparison,)))


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings, which would else be lost among thousands, or on another machine."""
    lines: list[str] = []
    thread = threading.get_ident()

    class Gatherer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                lines.append(f"{record.getMessage()}\n")

    log, handler = logging.getLogger("vitalfuse"), Gatherer(logging.WARNING)
    log.addHandler(handler)
    try:
        yield lines
    finally:
        log.removeHandler(handler)
