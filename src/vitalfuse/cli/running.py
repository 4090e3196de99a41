"""Running a session in a terminal: progress, Ctrl-C, and the run folder."""

import gc
import signal
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from rich.console import Console

from vitalfuse.core.errors import printable
from vitalfuse.core.results import Vitals
from vitalfuse.outputs.advice import advice
from vitalfuse.outputs.folder import RunFolder
from vitalfuse.outputs.summary import Summary
from vitalfuse.outputs.terminal import event_lines, one_line
from vitalfuse.outputs.waves import WaveJoiner
from vitalfuse.pipeline.session import Session

ADVISE_EVERY_S = 10  # or the advice scrolls out of sight
REDRAW_S = 0.1


class SafeConsole(Console):
    """Texts hold file names, and a terminal obeys the escape codes in them."""

    def print(self, *objects: Any, **options: Any) -> None:
        super().print(*(printable(each) if isinstance(each, str) else each for each in objects), **options)


console = SafeConsole(highlight=False, markup=False, emoji=False)


def run_into(
    session: Session,
    folder: RunFolder | None,
    listeners: Sequence[Callable[[Vitals], None]] = (),
    *,
    waves: bool = False,
) -> dict[str, Any]:
    """Run to the end, or to a signal or an error, keeping the results. Returns the summary."""
    gc.freeze()  # or a sweep through all that was imported makes a live result late now and then
    session.parallel = True
    summary = Summary(session.rig)
    joiner = WaveJoiner()
    listeners = [*([folder.write] if folder else []), summary.add, *listeners]
    if folder and waves:
        listeners.append(lambda vitals: folder.write_waves(joiner.add(vitals)))

    def finish() -> dict[str, Any]:
        figures = summary.figures(session.engine.hrv())
        if folder:
            if waves:
                folder.write_waves(joiner.finish())
            folder.finish(figures)
        return figures

    with folder or nullcontext(), stopped_by_signals(session.stop), closing(shown(session)) as seconds:
        try:
            for vitals in seconds:
                for listener in listeners:
                    listener(vitals)
        except BaseException:
            if folder and folder.started:
                finish()
            raise
        return finish()


def title_of(source: Path) -> str:
    """The folders further up may name the user or the subject, and pages get passed on."""
    return "/".join(source.resolve().parts[1:][-2:]) if source.exists() else source.name


def shown(session: Session) -> Generator[Vitals, None, None]:
    """A progress bar for files, and a line a second for devices."""
    if session.rig.live:
        console.print("Running. Ctrl-C ends the run and keeps the results.")
        advised = ""
        for vitals in session:
            console.print(one_line(vitals), soft_wrap=True)
            for line in event_lines(vitals):
                console.print(line, soft_wrap=True)
            words = advice(vitals, session.rig)
            if words and (words != advised or vitals.time_s % ADVISE_EVERY_S == 0):
                console.print(f"{'':10}{words}", style="yellow", soft_wrap=True)
            advised = words
            yield vitals
        return
    errors = Console(stderr=True)
    if not errors.is_terminal:
        yield from session
        return
    from rich.progress import Progress

    # With no thread of its own, which would keep vision from forking.
    with Progress(console=errors, transient=True, auto_refresh=False) as progress:
        task, drawn_s = progress.add_task("Measuring", total=session.duration_s()), 0.0
        for vitals in session:
            if time.monotonic() > drawn_s + REDRAW_S:
                progress.update(task, completed=vitals.time_s, refresh=True)
                drawn_s = time.monotonic()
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
