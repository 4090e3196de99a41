"""A camera's traces as relative changes from instant to instant.

In this form a step, from a gap, a new template or a cloud, is one bad instant and not a long ringing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.dsp.series import downsample, present
from vitalfuse.dsp.sliding import gaussian, moving_mean, windows

BLUR_S = 0.06  # with the slope's own rise, this leaves sensor noise about level over all heart rates
TREND_S = 2.0  # one period of the slowest pulse
JUMP_OVER_MEDIAN, JUMP_OVER_NEIGHBOURS = 4.5, 2.0
JUMP_FRAME_S = 0.045  # with frames further apart, a pulse too can rise within one
ALL_KEY_FRAMES = 0.2  # with a larger share of key frames the codec carries nothing over, so nothing jumps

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
LEFT, RIGHT = ([name.startswith(side) for name in PERFUSION] for side in ("left", "right"))


@dataclass(frozen=True, eq=False)
class Slopes:
    """Each field has a row for each point of the grid, and no columns where a plain trace cannot tell."""

    seen: Floats  # 1, or 0 in a gap
    patches: Floats  # (time, channel, patch); a plain trace is one patch
    jumps: Floats  # of each colour, within one frame: a video's key frames make them, often once a second
    light: Floats  # of each channel but depth, on what is not skin
    shift: Floats  # across and down, in heights of the face
    size: Floats
    shape: Floats  # width, roll, shear, and the mismatch with the template
    eyes: Floats  # blinks, and changes of the light

    @cached_property
    def perfusion(self) -> Floats:
        weights = np.array(list(PERFUSION.values()))[: self.patches.shape[2]]
        return weights / weights.sum()

    @cached_property
    def skin(self) -> Floats:
        """The kind's channels."""
        return np.einsum("tcp,p->tc", self.patches, self.perfusion)

    @property
    def bright(self) -> Floats:
        """The patches in green or in infrared."""
        return self.patches[:, int(self.patches.shape[1] == 3)]

    @property
    def sides(self) -> Floats:
        """Left less right: the shading of a turning head, without the pulse that both sides share."""
        return self.bright[:, LEFT] - self.bright[:, RIGHT] if self.shift.size else self.shift


def slopes_of(samples: Samples, grid_s: Floats, rate_hz: float) -> Slopes:
    channels = COLUMNS[samples.kind]
    whole = log_steps(samples, *channels)
    light = log_steps(samples, *(name for each in channels if (name := f"light_{each}") in samples.columns))
    patches, *motion = (
        _of_face(samples, whole) if "mismatch" in samples.columns else [whole, *[whole[:, :0]] * 4]
    )
    parts = [patches, _jumps(samples, whole), light, *motion]
    steps = np.hstack(parts)
    steps[~np.isfinite(steps)] = 0
    if "mismatch" in samples.columns:
        steps[samples.column("mismatch")[1:] == 0] = 0  # a new template
    levels = downsample(samples.time_s, np.vstack([0 * steps[0], steps.cumsum(axis=0)]), grid_s)
    slopes = gaussian(levels, BLUR_S * rate_hz, slope=True)
    slopes -= moving_mean(slopes, round(TREND_S * rate_hz))
    patches, *others = np.hsplit(slopes, np.cumsum([part.shape[1] for part in parts[:-1]]))
    seen = present(samples.time_s, samples.values[:, 0], grid_s)
    return Slopes(seen, patches.reshape(len(grid_s), len(channels), -1), *others)


def _of_face(samples: Samples, whole: Floats) -> list[Floats]:
    channels = COLUMNS[samples.kind]
    patches = log_steps(samples, *(f"{patch}_{channel}" for channel in channels for patch in PERFUSION))
    x, y, roll, shear, mismatch = (
        np.diff(samples.column(name)) for name in ("x_px", "y_px", "roll_deg", "shear", "mismatch")
    )
    return [
        np.where(np.isfinite(patches), patches, whole.repeat(len(PERFUSION), axis=1)),
        np.column_stack([x, y]) / samples.column("height_px")[1:, np.newaxis],
        log_steps(samples, "height_px"),
        np.column_stack([log_steps(samples, "width_px"), np.radians(roll), shear, mismatch]),
        log_steps(samples, "eyes_g" if samples.kind == "rgb" else "eyes_intensity"),
    ]


def _jumps(samples: Samples, whole: Floats) -> Floats:
    """At the key frames that the video names, and at steps of hue that betray those of an earlier coding."""
    steps = np.nan_to_num(whole[:, : 3 if samples.kind == "rgb" else 1])
    jumped = (
        samples.column("key_frame")[1:] > 0 if "key_frame" in samples.columns else np.zeros(len(steps), bool)
    )
    jumped &= jumped.mean() < ALL_KEY_FRAMES
    if samples.kind == "rgb":
        sizes = np.abs(steps @ np.array([-0.5, 1, -0.5]))
        around = windows(sizes, 7, "reflect")[:, [0, 1, 2, 4, 5, 6]].max(axis=1)
        sudden = sizes > np.maximum(JUMP_OVER_MEDIAN * np.median(sizes), JUMP_OVER_NEIGHBOURS * around)
        jumped |= sudden & (np.diff(samples.time_s) < JUMP_FRAME_S)
    return 1.5 * (steps - moving_mean(steps, 3)) * jumped[:, np.newaxis]


def log_steps(samples: Samples, *names: str) -> Floats:
    values = samples.values[:, [samples.columns.index(name) for name in names]]
    logs = np.log(np.where(values > 0, values, np.nan))
    return logs[1:] - logs[:-1]
