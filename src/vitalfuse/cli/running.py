"""Running a session in a terminal: progress, Ctrl-C, and the run folder."""

import gc
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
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
    session: Session, folder: RunFolder | None, listeners: Sequence[Callable[[Vitals], None]] = ()
) -> dict[str, Any]:
    """Run to the end, or to a signal or an error, keeping the results. Returns the summary."""
    gc.freeze()  # or a sweep through all that was imported makes a live result late now and then
    summary = Summary(session.rig)
    listeners = [*([folder.write] if folder else []), summary.add, *listeners]
    with folder or nullcontext(), stopped_by_signals(session.stop), closing(shown(session)) as seconds:
        try:
            for vitals in seconds:
                for listener in listeners:
                    listener(vitals)
        except BaseException:
            if folder and folder.started:
                folder.finish(summary.figures(session.engine.hrv()))
            raise
        figures = summary.figures(session.engine.hrv())
        if folder:
            folder.finish(figures)
    return figures


def shown(session: Session) -> Generator[Vitals, None, None]:
    """A progress bar for files, and a line a second for devices."""
    if session.rig.live:
        console.print("Running. Ctrl-C ends the run and keeps the results.")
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
