"""The cabin and the people in it, as light and depth before any camera's noise."""

import math
from collections.abc import Iterator
from itertools import chain

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from vitalfuse.simulation import figure
from vitalfuse.simulation.canvas import LAMP_REFERENCE_MM, Canvas, Sprite, State
from vitalfuse.simulation.motion import Motion
from vitalfuse.simulation.scene import Array, Person, Scene

# The share of light that a pulse takes from well-supplied, pale skin. Haemoglobin absorbs green best.
PULSE_GREEN = 0.012
PULSE_RGB = PULSE_GREEN * np.array([0.43, 1.0, 0.69])
PULSE_NIR = PULSE_GREEN / 8

FIELD_OF_VIEW_DEG = 45.0  # from top to bottom
FACE_MM = 75.0  # from the axis of the head to the face
BREATH_MM = 2.5  # half the rise of the middle of the chest
BACKDROP_MM = 1500.0
SUN = np.array([-0.3, -0.35, -0.887])

Layer = tuple[Sprite, Iterator[State]]


def pictures(
    scene: Scene, time_s: Array, width: int, height: int, zoom: float, *, colour: bool
) -> Iterator[Canvas]:
    focal_px = zoom * height / 2 / math.tan(math.radians(FIELD_OF_VIEW_DEG / 2))
    aim = scene.people[0] if scene.people and zoom > 1 else Person(x_mm=0, y_mm=0)
    scale = focal_px / aim.distance_mm
    axis_px = ((height - 1) / 2 - scale * aim.y_mm, (width - 1) / 2 - scale * aim.x_mm)
    far_first = sorted(range(len(scene.people)), key=lambda index: -scene.people[index].distance_mm)
    layers = list(chain(*(_person(scene, index, time_s, focal_px, colour) for index in far_first)))
    light, depth_mm = _backdrop(scene, width, height, colour)
    for _ in time_s:
        canvas = Canvas(focal_px, axis_px, light.copy(), depth_mm.copy())
        for sprite, states in layers:
            sprite.draw(canvas, next(states))
        yield canvas


def _person(scene: Scene, index: int, time_s: Array, focal_px: float, colour: bool) -> Iterator[Layer]:
    person, motion = scene.people[index], Motion(scene, index)
    random = scene.random(f"looks {index}")
    rest_mm = np.array([person.x_mm, person.y_mm, person.distance_mm + FACE_MM])
    # Melanin lies above the blood, and hides more of it from visible light than from infrared.
    strength = PULSE_RGB * (1 - 0.6 * person.melanin) if colour else PULSE_NIR * (1 - 0.2 * person.melanin)
    absorbed = np.outer(person.pulse * motion.body.pulse(time_s), strength)
    breath_mm = BREATH_MM * motion.body.breath(time_s)

    def sprite(drawing: figure.Drawing) -> Sprite:
        return Sprite(drawing, person.distance_mm / focal_px, SUN if colour else None)

    trunk_mm = rest_mm + np.column_stack([motion.trunk_mm(time_s, axis) for axis in "xyz"])
    trunk_mm[:, 1] -= 0.25 * breath_mm  # the shoulders lift
    yield (
        sprite(figure.trunk(person.melanin, random)),
        (State(trunk_mm[n], absorbed[n], None, float(breath_mm[n])) for n in range(len(time_s))),
    )

    head_mm = rest_mm + np.column_stack([motion.head_mm(time_s, axis) for axis in "xyz"])
    head_mm[:, 1:] -= 0.1 * breath_mm[:, None]
    turn = Rotation.from_euler("yxz", motion.head_deg(time_s), degrees=True).as_matrix()
    eyelids = motion.eyelids(time_s)
    yield (
        sprite(figure.head(person.melanin, random)),
        (State(head_mm[n], absorbed[n], turn[n], 0.0, float(eyelids[n])) for n in range(len(time_s))),
    )

    covered = scene.level("covered", time_s)
    if index == 0 and covered.any():
        card_mm = head_mm * (0.85, 0.85, 1) - (0, 0, FACE_MM + 70) - np.outer(1 - covered, (0, 600, 0))
        yield sprite(figure.card(random)), map(State, card_mm, absorbed)


def _backdrop(scene: Scene, width: int, height: int, colour: bool) -> tuple[Array, Array]:
    patches = scene.random("backdrop").uniform(0.15, 0.35, (5, 7))
    shade = cv2.resize(patches, (width, height), interpolation=cv2.INTER_CUBIC)
    behind_mm = max([BACKDROP_MM, *(person.distance_mm + 400 for person in scene.people)])
    light = shade[..., None] * (0.8, 0.9, 1.0) if colour else shade * (LAMP_REFERENCE_MM / behind_mm) ** 2
    return light.astype(np.float32), np.full((height, width), behind_mm, np.float32)
