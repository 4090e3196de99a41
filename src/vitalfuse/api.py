"""Running a rig from Python."""

from collections.abc import Iterator

from vitalfuse.core.results import Vitals
from vitalfuse.outputs.result import Result, without_waves
from vitalfuse.pipeline.session import Session
from vitalfuse.rig.load import RigSource, load_rig


def run(rig: RigSource) -> Result:
    """Run a rig (a file or a dict), a video or a recording to its end."""
    session = Session(load_rig(rig))
    seconds = [without_waves(vitals) for vitals in session]
    return Result(session.rig, seconds, session.engine.hrv())


def stream(rig: RigSource) -> Iterator[Vitals]:
    """Yield a result each second."""
    return iter(Session(load_rig(rig)))
