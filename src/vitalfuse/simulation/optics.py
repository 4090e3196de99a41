"""Cameras: from the light in the cabin to noisy, clipped, quantised frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.simulation.canvas import Canvas
from vitalfuse.simulation.scene import Array, Scene
from vitalfuse.simulation.stage import pictures

Kind = Literal["tof", "nir", "rgb", "rgbd"]

# Electrons that white gives in one pixel, for a shot noise of about 1.5 % on skin. NIR cameras have
# far more pixels than are worth drawing, so one pixel here gathers the light of 2×2 of theirs.
WHITE_ELECTRONS = {"rgb": 9000.0, "rgbd": 9000.0, "nir": 4 * 9000.0, "tof": 9000.0}
READ_NOISE_ELECTRONS = 8.0
TOF_WHITE = 1200.0  # in counts of amplitude
TOF_DEPTH_NOISE_MM = 110.0  # times the amplitude's relative noise
TOF_MAX_NOISE_MM = 8.0  # a pixel with more has too little light for a valid depth
STEREO_NOISE_AT_METRE_MM = 4.0  # it grows with the square of the distance

# Daylight that passes an infrared camera's filter, against its lamp; and the same in direct sun.
DAYLIGHT_IN_NIR = 0.02
SUN_IN_NIR = 1.6
NIGHT = 0.004  # what is left of daylight in a tunnel

EDGE_MM = 200.0  # a pixel that sees a larger step in depth has no valid depth
DROPOUT_SIGMAS = 2.7  # and 0.35 % of all pixels have none, at random


@dataclass(frozen=True)
class Camera:
    kind: Kind = "tof"
    width: int = 224
    height: int = 171
    fps: float = 15.0
    bits: Literal[8, 16] = 8  # of NIR and colour; ToF amplitude and depth always have 16
    zoom: float = 1.0  # 1 takes in face and chest; more is a longer lens, aimed at the subject's face

    def __post_init__(self) -> None:
        if self.kind not in WHITE_ELECTRONS:
            raise InputError(f"unknown camera {self.kind!r}. Choose from: {', '.join(WHITE_ELECTRONS)}")
        if (
            min(self.width, self.height) < 16
            or not (self.fps > 0 and self.zoom > 0)
            or self.bits not in (8, 16)
        ):
            raise InputError("a camera needs 16×16 pixels or more, fps and zoom above 0, and 8 or 16 bits")


@dataclass(frozen=True, eq=False)
class Shot:
    """One frame. It has the fields of the pipeline's `Frame`."""

    time_s: float
    color: Array | None = None
    infrared: Array | None = None
    depth_mm: Array | None = None


def frames(scene: Scene, camera: Camera) -> Iterator[Shot]:
    time_s = scene.clock(camera.fps)
    time_s = time_s[scene.plugged_in(camera.kind, time_s)]
    daylight, sun = _daylight(scene, time_s)
    chip = _Chip(camera, scene.random(camera.kind))
    colour = camera.kind in ("rgb", "rgbd")
    for n, canvas in enumerate(
        pictures(scene, time_s, camera.width, camera.height, camera.zoom, colour=colour)
    ):
        now_s, stray = float(time_s[n]), float(DAYLIGHT_IN_NIR * daylight[n, 0] + SUN_IN_NIR * sun[n])
        if colour:
            color = chip.image(cv2.transform(canvas.light, np.diag(daylight[n] * (1 + 0.2 * sun[n]))))
            yield Shot(now_s, color, depth_mm=chip.stereo(canvas) if camera.kind == "rgbd" else None)
        elif camera.kind == "nir":
            yield Shot(now_s, infrared=chip.image(canvas.light * (1 + stray)))
        else:
            yield Shot(now_s, None, *chip.time_of_flight(canvas, stray))


def _daylight(scene: Scene, time_s: Array) -> tuple[Array, Array]:
    """Daylight in red, green and blue, and the direct sun that flickers through roadside trees."""
    shade = 0.97 * scene.wander("clouds", 0.02, 0.2)(time_s) + 0.25 * scene.wander("trees", 0.3, 2)(time_s)
    # Shade is lit by the sky, so it is bluer as well as darker. Passing leaves add green.
    change = np.outer(shade, (1.04, 1.0, 0.94)) + np.outer(
        scene.wander("leaves", 0.3, 2)(time_s), (0, 0.015, 0)
    )
    daylight = scene.daylight * np.exp(scene.shadows * change)
    dark = scene.level("dark", time_s)[:, None]
    sun = scene.level("glare", time_s) * (0.6 + 0.4 * np.tanh(scene.wander("sun", 0.5, 3)(time_s)))
    return np.maximum(daylight * (1 - dark), NIGHT), sun


class _Chip:
    def __init__(self, camera: Camera, random: np.random.Generator) -> None:
        self._camera, self._random = camera, random
        self._electrons = WHITE_ELECTRONS[camera.kind]
        # Fresh noise for each frame would take longer than drawing it; a random stretch of this does not.
        self._noise = random.standard_normal(2**20 + 3 * camera.width * camera.height, np.float32)

    def image(self, light: Array) -> Array:
        noisy = self._spread(light)
        noisy *= self._normal(light)  # in place: at 640×480, new arrays cost more than the sums
        noisy += light
        noisy *= 2**self._camera.bits - 1
        return _counts(noisy, self._camera.bits)

    def time_of_flight(self, canvas: Canvas, stray: float) -> tuple[Array, Array]:
        """Demodulation takes daylight out of the amplitude, but leaves its shot noise in."""
        light = canvas.light
        spread = self._spread(light * (1 + stray))
        amplitude = _counts(TOF_WHITE * (light + spread * self._normal(light)), 16)
        noise_mm = TOF_DEPTH_NOISE_MM * spread / (light + 1e-4)
        return amplitude, self._depth(canvas, noise_mm) * (noise_mm < TOF_MAX_NOISE_MM)

    def stereo(self, canvas: Canvas) -> Array:
        return self._depth(canvas, STEREO_NOISE_AT_METRE_MM * np.square(canvas.depth_mm / 1000))

    def _depth(self, canvas: Canvas, noise_mm: Array) -> Array:
        true_mm = canvas.depth_mm
        step_mm = cv2.morphologyEx(true_mm, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
        valid = (step_mm < EDGE_MM) & (self._normal(true_mm) < DROPOUT_SIGMAS)
        return _counts(true_mm + noise_mm * self._normal(true_mm), 16) * valid

    def _spread(self, light: Array) -> Array:
        variance = light * (1 / self._electrons)
        variance += (READ_NOISE_ELECTRONS / self._electrons) ** 2
        return np.sqrt(variance, out=variance)

    def _normal(self, like: Array) -> Array:
        start = self._random.integers(len(self._noise) - like.size)
        return self._noise[start : start + like.size].reshape(like.shape)


def _counts(values: Array, bits: int) -> Array:
    """Rounds and clips, and uses up `values`."""
    values += 0.5
    return np.clip(values, 0, 2**bits - 1, out=values).astype(np.uint8 if bits == 8 else np.uint16)
