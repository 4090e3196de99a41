"""The contact sensors that serve as references: one lead of ECG, and a breathing belt."""

import numpy as np

from vitalfuse.simulation.body import Body
from vitalfuse.simulation.scene import Array, Scene, bell

NOISE_UV = 12.0
MAINS_UV = 8.0
MUSCLE_UV = 45.0  # while the person fidgets


def ecg(scene: Scene, rate_hz: float = 250.0) -> tuple[Array, Array]:
    """Times, and microvolts. With nobody in the scene it is a loose lead."""
    time_s = scene.clock(rate_hz)
    noise_uv = NOISE_UV + MUSCLE_UV * scene.level("fidget", time_s)
    microvolts = noise_uv * scene.random("ecg").standard_normal(len(time_s))
    microvolts += MAINS_UV * np.sin(2 * np.pi * 50 * time_s)
    microvolts += 30 * scene.wander("electrodes", 0.02, 0.1)(time_s)
    if scene.people:
        body = Body(scene)
        breath = body.breath(time_s)
        # Breathing tilts the heart's axis and shifts the electrodes.
        microvolts += body.each_beat(time_s, _complex_uv) * (1 - 0.08 * breath) + 60 * breath
    present = scene.plugged_in("ecg", time_s)
    return time_s[present], microvolts[present]


def belt(scene: Scene, rate_hz: float = 20.0) -> tuple[Array, Array]:
    """Times, and the belt's tension in newtons."""
    time_s = scene.clock(rate_hz)
    newtons = 10 + 0.05 * scene.random("belt").standard_normal(len(time_s))
    newtons += 0.3 * scene.level("fidget", time_s) * scene.wander("belt slip", 0.5, 2)(time_s)
    if scene.people:
        newtons += 2 * Body(scene).breath(time_s)
    present = scene.plugged_in("belt", time_s)
    return time_s[present], newtons[present]


def _complex_uv(since_s: Array, pace: Array) -> Array:
    qrs = (
        1100 * bell(since_s, 0, 0.01) - 120 * bell(since_s, -0.028, 0.009) - 260 * bell(since_s, 0.03, 0.011)
    )
    return 120 * bell(since_s / pace, -0.17, 0.025) + qrs + 280 * bell(since_s / pace, 0.27, 0.05)
