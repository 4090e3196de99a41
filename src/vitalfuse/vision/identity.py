"""Telling that somebody else has taken the place, by the shape of the face. It cannot tell who."""

import math
from collections import deque

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.vision.landmarks import CLEAR_PRESENCE, Mesh

KEPT = 30  # of the latest meshes
SAME_POSE_DEG = 10.0  # the mesh's shape depends on the pose, so only like poses are compared
# The Procrustes distance. On five real faces: up to 0.028 from themselves, and typically 0.055 from another.
OTHER_SHAPE = 0.031
# A quick turn or a passing hand distorts the mesh too, so another shape must hold steady for a while.
STEADY_SHAPE, PROOF_S = 0.018, 0.45
DOUBT_S = 5.0  # with no pose to compare for this long, it counts as the same person


class Identity:
    def __init__(self) -> None:
        self._known: deque[Mesh] = deque(maxlen=KEPT)
        self._doubted = False
        self._latest: Mesh | None = None
        self._back_s = self._steady_s = math.inf

    @property
    def in_doubt(self) -> bool:
        return self._doubted and bool(self._known)

    def doubt(self) -> None:
        """The face was lost, or changed from one frame to the next."""
        self._doubted, self._back_s = True, math.inf

    def is_stranger(self, time_s: float, mesh: Mesh) -> bool:
        self._back_s = min(self._back_s, time_s)
        before, self._latest = self._latest, mesh
        clear = mesh.presence > CLEAR_PRESENCE
        if self.in_doubt and time_s < self._back_s + DOUBT_S:
            comparable = clear and any(_same_pose(mesh, each) for each in self._known)
            if not comparable or before is None or _distance(mesh.points, before.points) > STEADY_SHAPE:
                self._steady_s = time_s
                return False
            if min(_distance(mesh.points, each.points) for each in self._known) > OTHER_SHAPE:
                return time_s >= self._steady_s + PROOF_S
        self._doubted, self._steady_s = False, time_s
        if clear:
            self._known.append(mesh)
        return False


def _same_pose(mesh: Mesh, other: Mesh) -> bool:
    return math.hypot(mesh.yaw_deg - other.yaw_deg, mesh.pitch_deg - other.pitch_deg) < SAME_POSE_DEG


def _distance(points: Floats, others: Floats) -> float:
    """What is left between two shapes once place, size and rotation are out, as a share of their size."""
    points, others = points - points.mean(axis=0), others - others.mean(axis=0)
    fit = np.linalg.svd(points.T @ others, compute_uv=False).sum()
    return math.sqrt(max(0.0, 1 - fit**2 / (points**2).sum() / (others**2).sum()))
