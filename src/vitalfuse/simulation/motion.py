"""How a person moves against the sensors."""

import numpy as np

from vitalfuse.simulation.body import Body
from vitalfuse.simulation.scene import Array, Scene, bell, plateau

SWAY_HZ = (0.05, 0.35)
BOUNCE_HZ = (0.9, 2.5)  # a car's suspension and a seated body resonate right among the heart rates
FIDGET_HZ = (0.5, 1.8)
FIDGET_MM = 14.0
HEAD_DEG_PER_MM = 0.3  # the head pivots on the neck, so it turns as it shifts
BLINKS_PER_MIN = 14.0


class Motion:
    """Offsets from the resting place, as functions of time."""

    def __init__(self, scene: Scene, index: int = 0) -> None:
        self._scene, self._index = scene, index
        self.body = Body(scene, index)

    def trunk_mm(self, time_s: Array, axis: str) -> Array:
        """Along x, y or z (away from the sensors). The seat holds the trunk steadier than the head."""
        scene = self._scene
        bounce = scene.road_mm * {"x": 0.3, "y": 0.6, "z": 0.2}[axis]
        offset = 0.4 * scene.sway_mm * self._wander(f"sway {axis}", SWAY_HZ, time_s)
        offset += bounce * self._wander(f"bounce {axis}", BOUNCE_HZ, time_s)
        return offset + self._fidget_mm(time_s, axis)

    def head_mm(self, time_s: Array, axis: str) -> Array:
        scene = self._scene
        bounce = scene.road_mm * {"x": 0.6, "y": 1.0, "z": 0.6}[axis]
        sway = 0.6 * self._wander(f"sway {axis}", SWAY_HZ, time_s)
        sway += 0.8 * self._wander(f"nod {axis}", SWAY_HZ, time_s)
        offset = scene.sway_mm * sway + bounce * self._wander(f"bounce {axis}", BOUNCE_HZ, time_s)
        # People keep their eyes steady while the trunk moves.
        return offset + 0.1 * self._fidget_mm(time_s, axis)

    def head_deg(self, time_s: Array) -> Array:
        """Yaw, pitch and roll, a row for each time."""
        scene = self._scene
        angles = [
            scene.sway_mm * self._wander(f"turn {name}", SWAY_HZ, time_s)
            + 0.5 * scene.road_mm * self._wander(f"jolt {name}", BOUNCE_HZ, time_s)
            for name in ("yaw", "pitch", "roll")
        ]
        degrees = HEAD_DEG_PER_MM * np.column_stack(angles)
        random = scene.random(f"glances {self._index}")
        for start_s in self._moments(random, scene.glances_per_min):
            glance = plateau(time_s, start_s, start_s + random.uniform(0.3, 1.2), 0.45)
            degrees[:, 0] += glance * random.choice((-1, 1)) * random.uniform(10, 25)
        return degrees

    def eyelids(self, time_s: Array) -> Array:
        """From 0 (open) to 1 (shut)."""
        shut = np.zeros(len(time_s))
        for blink_s in self._moments(self._scene.random(f"blinks {self._index}"), BLINKS_PER_MIN):
            shut = np.maximum(shut, bell(time_s, blink_s, 0.07))
        return shut

    def _fidget_mm(self, time_s: Array, axis: str) -> Array:
        level = self._scene.level("fidget", time_s) * (self._index == 0)
        return FIDGET_MM * level * self._wander(f"fidget {axis}", FIDGET_HZ, time_s) if level.any() else level

    def _wander(self, name: str, band_hz: tuple[float, float], time_s: Array) -> Array:
        return self._scene.wander(f"{name} {self._index}", *band_hz)(time_s)

    def _moments(self, random: np.random.Generator, per_min: float) -> Array:
        """Irregular times that seldom crowd together."""
        if not per_min:
            return np.empty(0)
        count = round(per_min * self._scene.duration_s / 30) + 2
        return np.cumsum(random.gamma(4, 15 / per_min, count))
