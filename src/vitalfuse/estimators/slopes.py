"""A camera's traces as relative changes from instant to instant.

In this form a step, from a gap, a new template or a cloud, is one bad instant and not a long ringing.
"""

import numpy as np

from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.dsp.series import bandpass, downsample, even_grid, moving_mean, present

HIGHEST_HZ = 4.0
TREND_S = 1.5  # one period of the slowest pulse
# Forehead and cheeks are the best perfused, and the lower face moves with speech.
PERFUSION = {
    "left_forehead": 1.0,
    "right_forehead": 1.0,
    "nose": 0.5,
    "left_cheek": 1.0,
    "right_cheek": 1.0,
    "left_jaw": 0.3,
    "right_jaw": 0.3,
    "chin": 0.2,
}


class Slopes:
    """Whatever needs columns that a plain trace lacks comes as a list, which is then empty."""

    def __init__(self, samples: Samples, rate_hz: float) -> None:
        self._samples, self._rate_hz = samples, rate_hz
        self.registered = "mismatch" in samples.columns
        self.grid_s = even_grid(samples.time_s[0], samples.time_s[-1], rate_hz)
        self.present = present(samples.time_s, samples.values[:, 0], self.grid_s)

    def stack(self, *columns: Floats) -> Floats:
        return np.column_stack(columns) if columns else np.zeros((len(self.grid_s), 0))

    def relative(self, *names: str) -> Floats:
        """The slopes of the logarithms of some columns."""
        return self._even(self._log_steps(*names))

    def skin(self, *channels: str) -> Floats:
        """As `relative`, for the skin as a whole, with each patch that can be seen weighted by its pulse."""
        if not self.registered:
            return self.relative(*channels)
        steps = self._log_steps(*(f"{patch}_{channel}" for channel in channels for patch in PERFUSION))
        steps = steps.reshape(len(steps), len(channels), -1)
        weights = np.isfinite(steps) * np.array(list(PERFUSION.values()))
        return self._even((np.nan_to_num(steps) * weights).sum(axis=2) / weights.sum(axis=2).clip(1e-9))

    def pose(self) -> list[Floats]:
        """Motion across, down and towards the camera, then of width, roll and shear; in heights of the face."""
        if not self.registered:
            return []
        column = self._samples.column
        shifts = [np.diff(column(name)) / column("height_px")[1:] for name in ("x_px", "y_px")]
        sizes = self._log_steps("height_px", "width_px")
        others = [
            np.radians(np.diff(column("roll_deg"))),
            np.diff(column("shear")),
            np.diff(column("mismatch")),
        ]
        return list(self._even(np.column_stack([*shifts, sizes, *others])).T)

    def sides(self, channel: str) -> list[Floats]:
        """Left less right: the shading of a turning head, without the pulse, which both sides share."""
        if not self.registered:
            return []
        left, right = (
            self._log_steps(*(f"{side}_{patch}_{channel}" for patch in ("forehead", "cheek", "jaw")))
            for side in ("left", "right")
        )
        return list(self._even(left - right).T)

    def blinks(self, kind: str) -> list[Floats]:
        return list(self.relative(f"eyes_{COLUMNS[kind][0]}").T) if self.registered else []

    def _log_steps(self, *names: str) -> Floats:
        values = self._samples.values[:, [self._samples.columns.index(name) for name in names]]
        return np.diff(np.log(np.where(values > 0, values, np.nan)), axis=0)

    def _even(self, steps: Floats) -> Floats:
        steps = np.where(np.isfinite(steps), steps, 0)
        if self.registered:
            steps[self._samples.column("mismatch")[1:] == 0] = 0  # a new template
        levels = np.vstack([np.zeros(steps.shape[1]), steps.cumsum(axis=0)])
        levels = downsample(self._samples.time_s, levels, self.grid_s)
        slopes = bandpass(np.gradient(levels, axis=0), None, HIGHEST_HZ, self._rate_hz)
        return slopes - moving_mean(slopes, round(TREND_S * self._rate_hz))
