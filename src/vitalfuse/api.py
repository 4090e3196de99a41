"""Running a rig from Python."""

from contextlib import closing

from vitalfuse.outputs.result import Result, without_waves
from vitalfuse.outputs.waves import WaveJoiner
from vitalfuse.pipeline.push_clock import Pipeline
from vitalfuse.pipeline.session import Session
from vitalfuse.pipeline.stream import Stream
from vitalfuse.rig.load import ColumnNames, RigSource, load_rig

__all__ = ["Pipeline", "run", "stream"]


def run(
    rig: RigSource,
    *,
    duration_s: float | None = None,
    kind: str | None = None,
    rate_hz: float | None = None,
    columns: ColumnNames | None = None,
    waves: bool = False,
) -> Result:
    """Run a rig (a file or a dict), any file that a sensor reads or "webcam" to its end or for `duration_s`.

    `kind`, `rate_hz` and `columns` say what a single file does not say about itself.
    `waves` keeps each source's pulse and breathing wave too.
    Devices have no end: Ctrl-C closes them, and returns the results so far.
    """
    session = Session(load_rig(rig, kind=kind, rate_hz=rate_hz, columns=columns), duration_s=duration_s)
    seconds, stretches, joiner = [], [], WaveJoiner()
    with closing(iter(session)) as results:
        try:
            for vitals in results:
                seconds.append(without_waves(vitals))
                stretches += joiner.add(vitals) if waves else []
        except KeyboardInterrupt:
            if not session.rig.live:
                raise
    return Result(session.rig, seconds, session.engine.hrv(), stretches + joiner.finish() if waves else None)


def stream(
    rig: RigSource,
    *,
    duration_s: float | None = None,
    kind: str | None = None,
    rate_hz: float | None = None,
    columns: ColumnNames | None = None,
) -> Stream:
    """A result for each second, in a `for` or `async for` loop. Leaving the loop closes the sensors."""
    return Stream(Session(load_rig(rig, kind=kind, rate_hz=rate_hz, columns=columns), duration_s=duration_s))
