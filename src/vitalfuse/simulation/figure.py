"""Drawings of a head, a trunk and a card, as reliefs in millimetres with the eyes near the origin."""

from dataclasses import dataclass

import cv2
import numpy as np

from vitalfuse.simulation.scene import Array, bell

# Reflectance in red, green, blue and near infrared. Melanin hardly absorbs the last.
PALE_SKIN = np.array([0.66, 0.46, 0.37, 0.62])
DARK_SKIN = np.array([0.22, 0.125, 0.085, 0.48])
HAIR = (0.07, 0.05, 0.035, 0.16)
EYE_WHITE = (0.72, 0.69, 0.66, 0.6)
IRIS = (0.09, 0.07, 0.05, 0.16)
SHADOW = (0.02, 0.015, 0.015, 0.04)
LIP_TINT = np.array([0.85, 0.58, 0.62, 0.8])


@dataclass(frozen=True, eq=False)
class Drawing:
    """Maps with one element a millimetre."""

    corner_mm: tuple[float, float]  # x and y of the first element
    cover: Array  # 1 inside the outline
    height_mm: Array  # towards the camera
    reflectance: Array  # R, G, B and NIR
    blood: Array  # how strongly the pulse shows, up to 1
    swell: Array  # how much it rises with a breath, up to 1
    eyes_shut: Array | None = None  # the reflectance during a blink


class _Sheet:
    def __init__(self, left: int, top: int, right: int, bottom: int, random: np.random.Generator) -> None:
        self.corner_mm = (left, top)
        self.x, self.y = np.meshgrid(np.arange(left, right + 1.0), np.arange(top, bottom + 1.0))
        self.side = abs(self.x)  # for what comes in pairs
        self._random = random

    def grain(self, size_mm: float) -> Array:
        """Random mottling of RMS 1."""
        grain = cv2.GaussianBlur(self._random.standard_normal(self.x.shape, np.float32), (0, 0), size_mm)
        return grain / grain.std()


def head(melanin: float, random: np.random.Generator) -> Drawing:
    sheet = _Sheet(-100, -130, 100, 125, random)
    x, y, side = sheet.x, sheet.y, sheet.side
    half_width, eye_x, mouth_y = random.normal((75, 32, 60), (2, 0.8, 1.5))
    tapered = x / (1 - 0.17 * np.clip(y / 110, 0, 1) ** 2)
    skull = _oval(tapered, y, half_width, 112)
    ears = _oval(side - half_width, y - 8, 9, 25)
    hair = _oval(x, y + 32, half_width + 7, 90) * (1 - _oval(x, y - 18, half_width - 3, 98)) * _edge(-y - 12)

    height_mm = 80 * np.sqrt(np.clip(1.02 - (tapered / (half_width + 8)) ** 2 - (y / 128) ** 2, 0.02, 1))
    nose = bell(x, 0, 8) * np.where(y < 28, bell(y, 28, 22), bell(y, 28, 6))
    sockets = bell(side, eye_x, 14) * bell(y, -9, 10)
    height_mm += 17 * nose + 5 * bell(side, 13, 5) * bell(y, 31, 5) - 6 * sockets
    height_mm += 4 * bell(x, 0, 20) * bell(y, mouth_y, 8) + 5 * bell(x, 0, 20) * bell(y, 94, 11)

    tone = _skin(melanin)
    mottle = 1 + 0.025 * sheet.grain(1.2) + 0.02 * sheet.grain(5) - 0.22 * sockets
    skin = mottle[..., None] * tone
    brows = _oval(side - eye_x - 2, y + 27 - 0.012 * (side - eye_x - 4) ** 2, 20, 3.8)
    lips = _oval(x, y - mouth_y - 1, 25, 8.5)
    skin = _paint(skin, np.maximum(hair, 0.9 * brows), (1 + 0.2 * sheet.grain(1))[..., None] * HAIR)
    skin = _paint(skin, lips, tone * LIP_TINT)
    skin = _paint(skin, 0.85 * _oval(x, y - mouth_y + 0.002 * x**2, 25, 1.2), SHADOW)
    skin = _paint(skin, 0.85 * _oval(side - 9, y - 35, 5, 2.8), SHADOW)

    eyes = _oval(side - eye_x, y + 8, 14, 5.8)
    awake = _paint(skin, 0.85 * _oval(side - eye_x, y + 9.2, 15.5, 6.4), SHADOW)
    awake = _paint(awake, eyes, EYE_WHITE)
    awake = _paint(awake, eyes * _oval(side - eye_x, y + 8.5, 6, 6), IRIS)
    awake = _paint(awake, _oval(side - eye_x, y + 8.5, 2.6, 2.6), SHADOW)
    shut = _paint(skin, 0.85 * _oval(side - eye_x, y + 4.5 + 0.015 * (side - eye_x) ** 2, 15, 1.3), SHADOW)

    cheeks, forehead = bell(side, 38, 22) * bell(y, 26, 24), bell(x, 0, 40) * bell(y, -55, 22)
    blood = (0.65 + 0.35 * np.maximum(cheeks, forehead)) * (1 - np.maximum.reduce([hair, brows, eyes]))
    cover = np.maximum.reduce([skull, ears, hair])
    return Drawing(sheet.corner_mm, cover, height_mm, awake, blood, np.zeros_like(x), shut)


def trunk(melanin: float, random: np.random.Generator) -> Drawing:
    sheet = _Sheet(-240, 60, 240, 620, random)
    x, y, side = sheet.x, sheet.y, sheet.side
    shoulder_y = 138 + 0.2 * side + 70 * np.clip((side - 165) / 60, 0, 2) ** 3
    shirt = _edge(y - shoulder_y) * _edge(228 - side) * _edge(615 - y)
    neck = _edge(50 - side) * _edge(y - 64) * _edge(200 - y)
    collar = _oval(x, y - 135, 56, 42)

    chest_mm = 75 * np.sqrt(np.clip(1 - (x / 240) ** 2, 0, 1)) * np.tanh(np.maximum(y - 110, 0) / 90)
    height_mm = np.maximum(chest_mm, 32 * np.sqrt(np.clip(1 - (x / 54) ** 2, 0, 1)))
    cloth = np.append(random.uniform(0.08, 0.35, 3), 0.45)
    weave = 1 + 0.05 * sheet.grain(2) + 0.06 * sheet.grain(10)
    under_chin = 1 - 0.45 * bell(y, 105, 20)
    skin = (under_chin * (1 + 0.025 * sheet.grain(1.5)))[..., None] * _skin(melanin)
    bare = np.maximum(collar, 1 - shirt)
    reflectance = _paint(weave[..., None] * cloth, bare, skin)
    swell = bell(x, 0, 140) * np.clip((y - 140) / 110, 0, 1)
    return Drawing(sheet.corner_mm, np.maximum(shirt, neck), height_mm, reflectance, 0.5 * bare, swell)


def card(random: np.random.Generator) -> Drawing:
    """Something to hide a face behind."""
    sheet = _Sheet(-105, -115, 105, 100, random)
    cover = _edge(100 - sheet.side) * _edge(sheet.y + 110) * _edge(95 - sheet.y)
    flat = np.zeros_like(cover)
    reflectance = (1 + 0.03 * sheet.grain(4))[..., None] * (0.4, 0.36, 0.28, 0.3)
    return Drawing(sheet.corner_mm, cover, flat, reflectance, flat, flat)


def _skin(melanin: float) -> Array:
    return PALE_SKIN * (DARK_SKIN / PALE_SKIN) ** melanin


def _edge(inside_mm: Array) -> Array:
    return np.clip(0.5 + inside_mm / 1.5, 0, 1)


def _oval(x: Array, y: Array, half_width: float, half_height: float) -> Array:
    return _edge((1 - np.hypot(x / half_width, y / half_height)) * min(half_width, half_height))


def _paint(ground: Array, where: Array, colour: Array | tuple[float, ...]) -> Array:
    return ground + where[..., None] * (np.asarray(colour) - ground)
