"""A camera's traces as relative changes from instant to instant.

In this form a step, from a gap, a new template or a cloud, is one bad instant and not a long ringing.
"""

import numpy as np
from scipy import ndimage

from vitalfuse.core.data import Floats, Samples
from vitalfuse.dsp.series import bandpass, downsample, even_grid, moving_mean, present

HIGHEST_HZ = 3.0  # with the slope's own rise, this leaves sensor noise about level over all heart rates
TREND_S = 1.5  # one period of the slowest pulse
FROZEN_PER_S = 3e-4  # under a tenth of the weakest pulse's slope, and under any sensor's noise
JUMP_OVER_MEDIAN, JUMP_OVER_NEIGHBOURS = 4.5, 2.0  # three neighbours each side, as frames may come doubled
JUMP_FRAME_S = 0.045  # with frames further apart, a pulse too can rise within one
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
        """Motion across, down and nearer, in heights of the face; then changes of its shape and looks."""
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

    def blinks(self) -> list[Floats]:
        return list(self.relative(f"eyes_{self._samples.columns[0]}").T) if self.registered else []

    def jumps(self) -> list[Floats]:
        """Changes of hue within one frame. A video's key frames make them, often once a second."""
        if self._samples.kind != "rgb" or np.median(np.diff(self._samples.time_s)) > JUMP_FRAME_S:
            return []
        steps = np.nan_to_num(self._log_steps("r", "g", "b") @ np.array([-0.5, 1, -0.5]))
        sizes = np.abs(steps)
        around = ndimage.maximum_filter(sizes, footprint=[1, 1, 1, 0, 1, 1, 1], mode="constant")
        jumped = sizes > np.maximum(JUMP_OVER_MEDIAN * np.median(sizes), JUMP_OVER_NEIGHBOURS * around)
        return list(self._even((steps * jumped)[:, np.newaxis]).T)

    def frozen(self) -> bool:
        """Whether most frames only repeat the last: a stuck camera, or a codec that has given up."""
        speeds = np.abs(self._log_steps(self._samples.columns[0])[:, 0]) / np.diff(self._samples.time_s).clip(
            1e-6
        )
        return bool(np.count_nonzero(speeds > FROZEN_PER_S) <= 0.2 * np.isfinite(speeds).sum())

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
