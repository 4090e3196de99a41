"""Checking what a table's names say against its values."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.sensors.files.channels import Selection
from vitalfuse.sensors.files.refusals import MissingOptionError

LEAST_ROWS = 30  # fewer show nothing
READINGS_BPM = (-1, 255)  # with the codes for "no reading"
SLOWEST_BPM = 20
SWING, SWING_S = 0.25, 1.5  # no heart changes its rate by this share in most such spans
WAVE_HZ = 8  # readings come more slowly, unless they are held or interpolated
BREATHS_PER_MINUTE = (5, 100)  # too long for beat intervals in seconds, and too short in milliseconds
DARK = 0.02  # of the brightest colour
JUMPY = 0.25  # a typical step, in standard deviations
QRS_KURTOSIS = 10  # of the slope: a sine has 1.5, a pulse wave about 5


def corrected(path: Path, selection: Selection, values: Floats, rate_hz: float | None) -> Selection:
    """For a kind that was told from names. `values` are the first rows of the selection."""
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < LEAST_ROWS:
        return selection
    channel = selection.channels[0]
    if selection.kind == "heart_rate" and is_wave(values[:, 0], rate_hz):
        kind = wave_kind(values[:, 0])
        note = f"column {channel} swings like a wave, not like a heart rate. Taken as {kind}; see `kind`"
        return Selection(kind, (channel,), (note,))
    if selection.kind == "rgb" and values.min() >= 0:
        level = values.mean(axis=0)
        lit = (np.ptp(values, axis=0) > 0) & (level > DARK * level.max())
        if lit.any() and not lit.all():
            channel = selection.channels[1 if lit[1] else int(lit.argmax())]
            note = f"a colour is dark or flat, as with a finger on a lens. Column {channel} is taken as ppg"
            return replace(selection, kind="ppg", channels=(channel,), notes=(f"{note}; see `kind`",))
    low, high = BREATHS_PER_MINUTE
    if selection.kind == "ibi" and not channel.unit and low < (typical := np.median(values)) < high:
        raise MissingOptionError(
            f"{path}: column {channel} holds values near {typical:.3g}, which are no beat intervals "
            "in s or ms. Set `kind` and `columns`",
            kind="KIND",
        )
    return selection


def is_wave(values: Floats, rate_hz: float | None) -> bool:
    """Whether values that are said to be a heart rate cannot be one."""
    odd = values[(values < READINGS_BPM[0]) | (values > READINGS_BPM[1])]
    if (5 * len(odd) > len(values) and len(set(odd)) > 10) or (
        values.max() < SLOWEST_BPM and len(set(values)) > 10
    ):
        return True
    if not rate_hz or rate_hz < WAVE_HZ:
        return False
    values = values[values > 0]
    span = round(SWING_S * rate_hz)
    spans = values[: len(values) // span * span].reshape(-1, span)
    if not len(spans):
        return False
    swing = np.ptp(spans, axis=1) / spans.mean(axis=1)
    # A small pulse on a large level still goes up and comes down again in every span.
    back = np.minimum(*(np.max(np.maximum.accumulate(s, axis=1) - s, axis=1) for s in (spans, -spans)))
    return bool(np.median(swing) > SWING or np.quantile(back / spans.mean(axis=1), 0.25) > SWING / 5)


def likely_kind(values: Floats) -> str:
    """For a column with no name. Intervals stay in their range, and jump more than a wave's samples do."""
    if len(values) < LEAST_ROWS or not np.ptp(values):
        return "ppg"
    in_range = any(np.mean((values > 0.3 * unit) & (values < 2 * unit)) > 0.95 for unit in (1, 1000))
    jumpy = np.median(np.abs(np.diff(values))) > JUMPY * values.std()
    return "ibi" if in_range and jumpy else wave_kind(values)


def wave_kind(wave: Floats) -> str:
    """Of a heart's two waves, an ECG has the sharper peaks."""
    slope = np.diff(wave / np.ptp(wave))
    peaked = np.mean(slope**4) > QRS_KURTOSIS * np.mean(slope**2) ** 2
    return "ecg" if peaked else "ppg"


def step_of_clock(values: Floats) -> float | None:
    """The usual step of a column that rises as a clock or a counter does."""
    if len(values) < LEAST_ROWS or (steps := np.diff(values)).min() < 0 or np.mean(steps > 0) < 0.9:
        return None
    step = float(np.median(steps))
    return step if np.mean(np.abs(steps / step - 1) < 0.5) > 0.7 else None


def is_counter(values: Floats) -> bool:
    """Whether a column counts samples, although it may start again or skip some."""
    return len(values) >= LEAST_ROWS and bool(np.mean(np.diff(values) == 1) > 0.7)
