"""Sub-pixel registration of a face against a template.

Landmarks jitter by more than an infrared pulse is worth. This finds the affine placement with the highest
correlation, as ECC does, but in the inverse compositional form, whose costly part is done once.
"""

import cv2
import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.vision.pixels import Crop, Placement

MOST_STEPS = 12
SETTLED_PX = 0.05  # a step this small leaves an error many times smaller
WILD_PX = 8.0  # no true step is this large


class Template:
    def __init__(self, view: Floats, mask: Floats) -> None:
        """`view` is the grey face, and `mask` says which of its pixels count."""
        self._half = (len(view) - 1) / 2
        self._inside = np.flatnonzero(mask)
        y, x = np.indices(view.shape) / self._half - 1
        view = view / max(float(view.mean()), 1e-6)
        down, across = np.gradient(cv2.GaussianBlur(view, (0, 0), 0.7))
        motions = [across * x, across * y, across, down * x, down * y, down]
        # Light may change in gain, in offset and in its slope across the face.
        lights = [view, np.ones_like(view), view * x, view * y]
        basis = np.array([each.ravel()[self._inside] for each in motions + lights])
        self._solve = (np.linalg.pinv(basis @ basis.T, hermitian=True) @ basis)[:7].astype(np.float32)
        pattern = basis[6] - basis[6].mean()
        self._pattern = (pattern / max(float(np.linalg.norm(pattern)), 1e-9)).astype(np.float32)

    def register(self, crop: Crop, grey: Floats, placement: Placement) -> tuple[Placement, float, float]:
        """Improve `placement`. Also gives the mismatch (1 minus the correlation) and the brightness."""
        for _ in range(MOST_STEPS):
            seen = crop.view(grey, placement).take(self._inside)
            *motion, gain = (self._solve @ seen).tolist()
            largest = max(map(abs, motion))
            if not largest < WILD_PX * gain:
                return placement, 1.0, 0.0
            placement = placement @ self._undo([each / gain for each in motion])
            if largest < SETTLED_PX * gain:
                break
        seen -= (level := float(seen.sum()) / len(seen))
        return placement, 1 - float(seen @ self._pattern) / max(float(seen @ seen) ** 0.5, 1e-9), level

    def _undo(self, motion: list[float]) -> Placement:
        """The inverse of a small motion, to first order."""
        xx, xy, x, yx, yy, y = motion
        half = self._half
        return np.array(
            [[1 - xx / half, -xy / half, xx + xy - x], [-yx / half, 1 - yy / half, yx + yy - y], [0, 0, 1]]
        )
