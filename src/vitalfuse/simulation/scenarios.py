"""Ready-made scenes. The seed picks the person as well as the noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.simulation.optics import Camera
from vitalfuse.simulation.scene import Episode, Person, Scene

PASSENGER = Person(heart_bpm=104, breaths_per_min=22, x_mm=370, y_mm=-130, distance_mm=1050, melanin=0.45)
ACCOMPANIED = (Person(), PASSENGER)

HIGHWAY = Scene(people=ACCOMPANIED, sway_mm=2.0, road_mm=0.7, glances_per_min=2, shadows=0.06)


@dataclass(frozen=True)
class Scenario:
    about: str
    scene: Scene
    effort_bpm: tuple[tuple[float, float], ...] = ((0, 0),)  # (time_s, rise of the heart rate)
    sensors: tuple[str, ...] = ("tof", "nir", "rgbd", "radar", "ecg", "belt")
    camera: Camera | None = None
    illness_bpm: tuple[tuple[float, float], ...] = ()  # (time_s, heart rate), whatever the resting rate


SCENARIOS = {
    "lab": Scenario("sitting still in steady light", Scene()),
    "parked": Scenario(
        "a parked car under passing clouds, with a passenger behind",
        Scene(people=ACCOMPANIED, sway_mm=2.0, glances_per_min=2, shadows=0.03),
    ),
    "highway": Scenario("steady vibration, changing daylight and a few glances", HIGHWAY),
    "local-road": Scenario(
        "bumps, shadows, many glances and a turn of the wheel",
        replace(
            HIGHWAY,
            sway_mm=3.5,
            road_mm=1.6,
            glances_per_min=6,
            shadows=0.12,
            episodes=(Episode("fidget", 33, 37),),
        ),
        effort_bpm=((25, 0), (40, 12), (60, 4)),
    ),
    "night": Scenario("the highway with no daylight", replace(HIGHWAY, daylight=0.0)),
    "occlusion": Scenario(
        "the highway, with the face hidden from 25 to 35 s",
        replace(HIGHWAY, episodes=(Episode("covered", 25, 35),)),
    ),
    "dropout": Scenario(
        "the highway, with the radar unplugged from 15 to 25 s and the ToF camera from 38 to 48 s",
        replace(
            HIGHWAY, episodes=(Episode("unplugged", 15, 25, "radar"), Episode("unplugged", 38, 48, "tof"))
        ),
    ),
    "drive": Scenario(
        "a smooth road with a tunnel, low sun, a restless driver, a held breath and a hidden face",
        Scene(
            duration_s=90,
            sway_mm=1.5,
            road_mm=0.3,
            shadows=0.04,
            episodes=(
                Episode("dark", 15, 25),
                Episode("glare", 31, 41),
                Episode("fidget", 45, 57),
                Episode("held breath", 61, 75),
                Episode("covered", 70, 77),
            ),
        ),
        effort_bpm=((25, 0), (55, 20), (90, 6)),
        sensors=("tof", "nir", "rgb", "radar", "ecg", "belt"),
        camera=Camera(width=144),  # with no passenger, a wider view would only make the demo slower
    ),
    "taken-ill": Scenario(
        "a driver whose heart races and then slows, and who stops breathing for a while",
        Scene(
            duration_s=180,
            sway_mm=1.5,
            road_mm=0.3,
            shadows=0.04,
            episodes=(Episode("held breath", 125, 150),),
        ),
        effort_bpm=((30, 0), (165, 0)),
        illness_bpm=((45, 140), (75, 140), (100, 42), (150, 42)),
        sensors=("tof", "radar", "ecg", "belt"),
        camera=Camera(width=144),
    ),
}


def scenario(name: str, seed: int = 0, duration_s: float | None = None) -> Scene:
    """A longer duration than the scenario's own repeats its episodes."""
    if name not in SCENARIOS:
        raise InputError(f"unknown scenario {name!r}. Choose from: {', '.join(SCENARIOS)}")
    plan = SCENARIOS[name]
    cycle_s = plan.scene.duration_s
    scene = replace(plan.scene, seed=seed, duration_s=cycle_s if duration_s is None else duration_s)
    starts_s = (cycle_s * np.arange(math.ceil(scene.duration_s / cycle_s))).tolist()
    resting_bpm, breaths, melanin, x_mm, distance_mm = (
        scene.random("subject").uniform((56, 11, 0, -30, 520), (88, 19, 0.8, 30, 600)).tolist()
    )
    course = sorted([*((at_s, resting_bpm + rise) for at_s, rise in plan.effort_bpm), *plan.illness_bpm])
    heart_bpm = tuple((start + at_s, bpm) for start in starts_s for at_s, bpm in course)
    subject = Person(heart_bpm, breaths, x_mm=x_mm, distance_mm=distance_mm, melanin=melanin)
    episodes = tuple(
        replace(episode, start_s=start + episode.start_s, end_s=start + episode.end_s)
        for start in starts_s
        for episode in scene.episodes
        if start + episode.start_s < scene.duration_s
    )
    return replace(scene, people=(subject, *scene.people[1:]), episodes=episodes)
