"""A camera's traces as relative changes from instant to instant.

In this form a step, from a gap, a new template or a cloud, is one bad instant and not a long ringing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.dsp.series import downsample, moving_mean, present

BLUR_S = 0.06  # with the slope's own rise, this leaves sensor noise about level over all heart rates
TREND_S = 1.5  # one period of the slowest pulse
FROZEN_PER_S = 3e-4  # under a tenth of the weakest pulse's slope, and under any sensor's noise
FROZEN_SHARE = 0.8  # a slow camera in a fast file repeats fewer frames than this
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
PAIRS = ("forehead", "cheek", "jaw")


@dataclass(frozen=True, eq=False)
class Slopes:
    """Each field has a row for each point of the grid, and no columns where a plain trace cannot tell."""

    seen: Floats  # 1, or 0 in a gap
    skin: Floats  # the kind's channels
    jumps: Floats  # changes of hue within one frame: a video's key frames make them, often once a second
    shift: Floats  # across and down, in heights of the face
    size: Floats
    shape: Floats  # width, roll, shear, and the mismatch with the template
    sides: Floats  # left less right: the shading of a turning head, without the pulse that both sides share
    eyes: Floats  # blinks, and changes of the light


def slopes_of(samples: Samples, grid_s: Floats, rate_hz: float) -> Slopes:
    whole = _log_steps(samples, *COLUMNS[samples.kind])
    registered = "mismatch" in samples.columns
    nothing = np.zeros((len(whole), 0))
    skin, *others = _of_patches(samples) if registered else [whole, *[nothing] * 5]
    parts = [skin, _jumps(samples, whole) if samples.kind == "rgb" else nothing, *others]
    steps = np.hstack(parts)
    steps[~np.isfinite(steps)] = 0
    if registered:
        steps[samples.column("mismatch")[1:] == 0] = 0  # a new template
    levels = downsample(samples.time_s, np.vstack([0 * steps[0], steps.cumsum(axis=0)]), grid_s)
    slopes = ndimage.gaussian_filter1d(levels, BLUR_S * rate_hz, axis=0, order=1, mode="nearest")
    slopes -= moving_mean(slopes, round(TREND_S * rate_hz))
    seen = present(samples.time_s, samples.values[:, 0], grid_s)
    return Slopes(seen, *np.hsplit(slopes, np.cumsum([part.shape[1] for part in parts[:-1]])))


def frozen(samples: Samples) -> bool:
    """Whether most frames only repeat the last: a stuck camera, or a codec that has given up."""
    steps = np.abs(_log_steps(samples, samples.columns[0])[:, 0])
    return bool(
        (steps <= FROZEN_PER_S * np.diff(samples.time_s)).sum() > FROZEN_SHARE * np.isfinite(steps).sum()
    )


def _of_patches(samples: Samples) -> list[Floats]:
    channels = COLUMNS[samples.kind]
    bright = "g" if samples.kind == "rgb" else "intensity"
    patches = _log_steps(samples, *(f"{patch}_{channel}" for channel in channels for patch in PERFUSION))
    patches = patches.reshape(len(patches), len(channels), -1)
    known, weights = np.isfinite(patches), np.array(list(PERFUSION.values()))
    left, right = (
        _log_steps(samples, *(f"{side}_{pair}_{bright}" for pair in PAIRS)) for side in ("left", "right")
    )
    x, y, roll, shear, mismatch = (
        np.diff(samples.column(name)) for name in ("x_px", "y_px", "roll_deg", "shear", "mismatch")
    )
    return [
        np.where(known, patches, 0) @ weights / (known @ weights).clip(1e-9),
        np.column_stack([x, y]) / samples.column("height_px")[1:, np.newaxis],
        _log_steps(samples, "height_px"),
        np.column_stack([_log_steps(samples, "width_px"), np.radians(roll), shear, mismatch]),
        left - right,
        _log_steps(samples, f"eyes_{bright}"),
    ]


def _jumps(samples: Samples, colour_steps: Floats) -> Floats:
    steps = np.nan_to_num(colour_steps @ np.array([-0.5, 1, -0.5]))
    sizes = np.abs(steps)
    around = ndimage.maximum_filter(sizes, footprint=[1, 1, 1, 0, 1, 1, 1], mode="constant")
    jumped = sizes > np.maximum(JUMP_OVER_MEDIAN * np.median(sizes), JUMP_OVER_NEIGHBOURS * around)
    return (steps * (jumped & (np.diff(samples.time_s) < JUMP_FRAME_S)))[:, np.newaxis]


def _log_steps(samples: Samples, *names: str) -> Floats:
    values = samples.values[:, [samples.columns.index(name) for name in names]]
    logs = np.log(np.where(values > 0, values, np.nan))
    return logs[1:] - logs[:-1]
