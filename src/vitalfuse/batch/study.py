"""A batch from start to end: what there is to do, and doing it."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from vitalfuse.batch.job import Job, Outcome, measure
from vitalfuse.batch.layouts import DatasetLayout, layout_named
from vitalfuse.batch.metadata import Metadata, read_metadata
from vitalfuse.batch.recordings import Recording, matching, natural
from vitalfuse.batch.store import Store
from vitalfuse.batch.template import check_template, filled, with_sensors
from vitalfuse.core.errors import InputError
from vitalfuse.core.optional_imports import extra, require
from vitalfuse.rig.document import Document, read_document

RIG_SUFFIXES = (".yaml", ".yml", ".json")

Runner = Callable[[Iterable[Job]], Generator[tuple[Job, Outcome], None, None]]


def serially(jobs: Iterable[Job]) -> Generator[tuple[Job, Outcome], None, None]:
    return ((job, measure(job)) for job in jobs)


def on_dask(workers: int, scheduler: str | None) -> Runner:
    require("distributed", f"Pass --serial to do without it. {extra('batch')}")
    from vitalfuse.batch.cluster import local_client, remote_client, spread

    def runner(jobs: Iterable[Job]) -> Generator[tuple[Job, Outcome], None, None]:
        with remote_client(scheduler) if scheduler else local_client(workers) as client:
            yield from spread(client, measure, jobs)

    return runner


@dataclass(frozen=True)
class Batch:
    recordings: Sequence[Recording]
    store: Store
    template: Document | None
    layout: DatasetLayout | None
    metadata: Metadata
    simulated: bool
    failures: dict[str, str] = field(default_factory=dict)  # by recording, as they come up

    def job(self, recording: Recording) -> Job:
        source: Document | Path = recording.path
        if self.template:
            source = filled(
                self.template, {**self.metadata.placeholders(recording.name), **recording.placeholders()}
            )
            if self.layout:
                source = with_sensors(self.layout.sensors(recording.path), source)
        elif recording.path.suffix.lower() in RIG_SUFFIXES:
            source = read_document(recording.path)
        return Job(recording.name, source, self.simulated)

    def pending(self, *, again: bool = False) -> tuple[dict[Recording, str], int]:
        """What is left to do, with each one's fingerprint, and how many of them replace other results."""
        todo, replaced = {}, 0
        for recording in self.recordings:
            try:
                fingerprint = self.job(recording).fingerprint()
            except (InputError, OSError) as error:
                self.failures[recording.name] = str(error)
                continue
            kept = self.store.fingerprint(recording.name)
            if again or kept != fingerprint:
                todo[recording] = fingerprint
                replaced += kept is not None
        return todo, replaced

    def run(self, todo: dict[Recording, str], runner: Runner) -> Iterator[str]:
        """Yield each recording's name once it is stored, or is among the failures."""
        fingerprints = {recording.name: fingerprint for recording, fingerprint in todo.items()}
        with closing(runner(map(self.job, todo)) if todo else serially(())) as outcomes:
            for job, outcome in outcomes:
                if outcome.files:
                    self.store.open()
                    self.store.keep(job.name, fingerprints[job.name], outcome)
                else:
                    self.failures[job.name] = outcome.error
                yield job.name


def plan(
    source: str,
    out: Path,
    *,
    rig: Path | None = None,
    layout: str | None = None,
    metadata: Path | None = None,
    simulated: bool = False,
) -> Batch:
    """Check the arguments and find the recordings. Nothing is written yet."""
    store, arranged = Store(out), layout_named(layout) if layout else None
    recordings = arranged.find(Path(source)) if arranged else matching(source, out)
    recordings.sort(key=lambda recording: natural(recording.name))
    if arranged and out.resolve().is_relative_to(Path(source).resolve()):
        raise InputError(f"{out} is inside the data set. Choose a folder for the results outside it")
    table = read_metadata(metadata, [recording.name for recording in recordings]) if metadata else Metadata()
    template = Document({}, f"layout {layout}") if arranged else None
    if rig:
        template = read_document(rig)
        template = replace(template, folder=template.folder.resolve())  # workers start elsewhere
        check_template(
            template, {*table.placeholders(""), *recordings[0].placeholders()}, has_layout=bool(arranged)
        )
    return Batch(recordings, store, template, arranged, table, simulated)
