"""Whether a camera's frames come fast and fresh enough to show a pulse."""

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import Floats, Samples
from vitalfuse.dsp.series import median
from vitalfuse.dsp.sliding import windows
from vitalfuse.estimators.rppg.derivatives import log_steps

SHORTEST_S = 2.0
LONGEST_GAP_S = 4.0  # after a longer one, somebody else may have sat down
SLOWEST_FPS = 7.0  # below this a fast pulse would alias to a slow one
FROZEN_PER_S = 3e-4  # under a tenth of the weakest pulse's slope, and under any sensor's noise
FROZEN_SHARE = 0.8  # a slow camera in a fast file repeats fewer frames than this
# A frame that is shown again changes by less than this share of a new one nearby: only by the codec's noise.
REPEAT, REPEAT_REACH = 0.1, 7
BEAT = 2.5  # new pictures' usual change over that of repeats; a codec's own pattern of frames gives under 1.5


def usable(samples: Samples) -> Samples | str:
    """The rows since the last long gap, without repeated frames. A text says why there are none."""
    seen_s = samples.time_s[np.isfinite(samples.values[:, 0])]
    seen_s = seen_s[np.flatnonzero(np.diff(seen_s, prepend=-np.inf) > LONGEST_GAP_S).max(initial=0) :]
    if not len(seen_s) or seen_s[-1] - seen_s[0] < SHORTEST_S:
        return "warming up"
    samples = samples.between(seen_s[0], np.nextafter(seen_s[-1], np.inf))
    if _frozen(samples.between(seen_s[-1] - SHORTEST_S)):
        return "frozen picture"
    samples = _without_repeats(samples)
    return "too few frames" if np.median(np.diff(samples.time_s)) > 1 / SLOWEST_FPS else samples


def _frozen(samples: Samples) -> bool:
    """Whether most frames only repeat the last: a stuck camera, or a codec that has given up."""
    steps = np.abs(log_steps(samples, samples.columns[0])[:, 0])
    still = steps <= FROZEN_PER_S * np.diff(samples.time_s)
    return bool(still.sum() > FROZEN_SHARE * np.isfinite(steps).sum())


def _without_repeats(samples: Samples) -> Samples:
    """A slow camera in a fast file: held pictures would make a staircase of the pulse."""
    names = [
        name
        for name in samples.columns
        if name in ("r", "g", "b", "intensity") or name.endswith(("_g", "_intensity"))
    ]
    changes = np.abs(np.nan_to_num(log_steps(samples, *names), nan=1.0)).sum(axis=1)
    repeated = changes < REPEAT * np.minimum(
        windows(changes, REPEAT_REACH).max(axis=1), np.percentile(changes, 85)
    )
    if repeated.mean() <= 0.15:
        repeated = _off_beat(changes, 1 / median(np.diff(samples.time_s)))
    return samples.rows(np.r_[True, ~repeated]) if repeated.any() else samples


def _off_beat(changes: Floats, rate_hz: float) -> NDArray[np.bool_]:
    """A codec that refines each repeat hides it, but for the regular beat of the new pictures."""
    for times in (each for each in (2, 3) if min(rate_hz, len(changes)) > each * SLOWEST_FPS):
        usual = np.array([median(changes[phase::times]) for phase in range(times)])
        if usual.max() > BEAT * np.sort(usual)[-2]:
            return np.asarray(np.arange(len(changes)) % times != usual.argmax())
    return np.zeros(len(changes), bool)
