"""Running a session in a terminal: progress, Ctrl-C, and the run folder."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress

from vitalfuse.core.results import Vitals
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.outputs.summary import Summary
from vitalfuse.outputs.terminal import one_line
from vitalfuse.pipeline.session import Session

console = Console(highlight=False, markup=False)


def run_into(
    session: Session, folder: RunFolder, listeners: Sequence[Callable[[Vitals], None]] = ()
) -> dict[str, Any]:
    """Run to the end, or to a signal or an error, keeping the results. Returns the summary."""
    summary = Summary(session.rig)
    with folder, stopped_by_signals(session.stop):
        try:
            for vitals in shown(session):
                for listener in (folder.write, summary.add, *listeners):
                    listener(vitals)
        except BaseException:
            if folder.started:
                folder.finish(summary.figures(session.engine.hrv()))
            raise
        figures = summary.figures(session.engine.hrv())
        folder.finish(figures)
    return figures


def shown(session: Session) -> Iterator[Vitals]:
    """A progress bar for files, and a line a second for devices."""
    if session.rig.live:
        for vitals in session:
            console.print(one_line(vitals), soft_wrap=True)
            yield vitals
        return
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("Measuring", total=session.duration_s() if errors.is_terminal else None)
        for vitals in session:
            progress.update(task, completed=vitals.time_s)
            yield vitals


@contextmanager
def stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C or SIGTERM asks for an orderly end; a second one is not caught."""

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def handle(*_: object) -> None:
        restore()
        stop()

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        restore()
