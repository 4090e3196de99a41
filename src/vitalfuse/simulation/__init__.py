"""Simulated people and sensors with exact truth. See docs/simulator.md.

Nothing here shares code with the parts that measure, so a mistake of theirs cannot cancel out.
"""

from vitalfuse.simulation.body import Body
from vitalfuse.simulation.chirps import Fmcw, fmcw_frames, write_fmcw
from vitalfuse.simulation.contact import belt, ecg
from vitalfuse.simulation.echo import Radar, radar
from vitalfuse.simulation.encoding import write_video
from vitalfuse.simulation.export import write_folder
from vitalfuse.simulation.optics import Camera, Shot, frames
from vitalfuse.simulation.scenarios import SCENARIOS, scenario
from vitalfuse.simulation.scene import Episode, Person, Scene

__all__ = [
    "SCENARIOS",
    "Body",
    "Camera",
    "Episode",
    "Fmcw",
    "Person",
    "Radar",
    "Scene",
    "Shot",
    "belt",
    "ecg",
    "fmcw_frames",
    "frames",
    "radar",
    "scenario",
    "write_fmcw",
    "write_folder",
    "write_video",
]
