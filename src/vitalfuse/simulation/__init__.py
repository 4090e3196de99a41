"""Simulated people and sensors with exact truth. See docs/simulator.md.

Nothing here shares code with the parts that measure, so a mistake of theirs cannot cancel out.
"""

from vitalfuse.simulation.body import Body
from vitalfuse.simulation.camera import Camera, Shot, frames
from vitalfuse.simulation.contact import belt, ecg
from vitalfuse.simulation.folder import write_folder
from vitalfuse.simulation.radar import Radar, radar
from vitalfuse.simulation.scenarios import SCENARIOS, scenario
from vitalfuse.simulation.scene import Episode, Person, Scene
from vitalfuse.simulation.video import write_video

__all__ = [
    "SCENARIOS",
    "Body",
    "Camera",
    "Episode",
    "Person",
    "Radar",
    "Scene",
    "Shot",
    "belt",
    "ecg",
    "frames",
    "radar",
    "scenario",
    "write_folder",
    "write_video",
]
