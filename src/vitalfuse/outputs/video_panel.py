"""The strip under an annotated video's picture: a row for each vital, with its fused value and its wave."""

import cv2
import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.estimates import Vital, Wave
from vitalfuse.core.results import FUSED, Reading, Vitals
from vitalfuse.core.vitals import SPECS
from vitalfuse.rig.model import Rig

Picture = NDArray[np.uint8]
Rgb = tuple[int, int, int]

ROW_PX, MARGIN_PX, TEXT_PX = 76, 12, 250
SHOWN = 0.8  # of the vital's span, which leaves room to scroll until the next result
BACKGROUND_RGB, QUIET_RGB = (22, 25, 30), (165, 172, 182)
STATUS_RGB = {"ok": (70, 220, 150), "uncertain": (245, 185, 70), "none": QUIET_RGB}
SUBPIXEL_BITS = 4


def panel(width: int, rig: Rig, time_s: float, known: Vitals | None, next_: Vitals | None) -> Picture:
    """The values are those `known` at `time_s`. The waves are the next result's, which reach up to it."""
    strip = np.empty((ROW_PX * len(rig.vitals), width, 3), np.uint8)
    strip[:] = np.full((width, 3), BACKGROUND_RGB, np.uint8)
    for place, vital in enumerate(rig.vitals):
        row = strip[place * ROW_PX : (place + 1) * ROW_PX]
        reading = known.readings[FUSED][vital] if known else Reading(reason="warming up")
        spec, colour = SPECS[vital], STATUS_RGB[reading.status]
        _write(row, f"{spec.label} ({spec.unit})", (MARGIN_PX, 18), 0.45, QUIET_RGB)
        _write(row, _with_interval(reading, spec.digits), (MARGIN_PX, 47), 0.85, colour)
        status = ": ".join(filter(None, ("" if reading.status == "none" else reading.status, reading.reason)))
        _write(row[:, :TEXT_PX], status, (MARGIN_PX, 67), 0.45, colour)
        if next_ and (found := _leading_wave(next_, vital, rig)):
            source, wave = found
            end_s = next_.time_s if wave.end_s is None else wave.end_s
            _plot(row[22:-4, TEXT_PX:-MARGIN_PX], wave, end_s - time_s, SHOWN * spec.span_s, colour)
            _write(row, source, (TEXT_PX, 18), 0.45, QUIET_RGB)
    return strip


def _with_interval(reading: Reading, digits: int) -> str:
    if reading.value is None or reading.sd is None:
        return "--"
    return (
        f"{reading.value:.{digits}f} +/- {1.96 * reading.sd:.{digits}f}"  # OpenCV 4's fonts have only ASCII
    )


def _leading_wave(vitals: Vitals, vital: Vital, rig: Rig) -> tuple[str, Wave] | None:
    """The wave of the source with the largest share in the fused value."""
    shares = vitals.readings[FUSED][vital].shares
    waves = [
        (source, wave)
        for source, found in vitals.findings.items()
        if source in rig.fused_sources
        for place, estimate in enumerate(found.estimates)
        if estimate.vital == vital and (wave := found.waves.get(vital, None if place else found.wave))
    ]
    return max(waves, key=lambda each: shares.get(each[0], 0.0), default=None)


def _plot(area: Picture, wave: Wave, ahead_s: float, span_s: float, colour: Rgb) -> None:
    """The frame's own time is at the right edge."""
    values = np.nan_to_num(np.asarray(wave.values, dtype=float), posinf=0, neginf=0)
    age_s = np.arange(len(values))[::-1] / wave.rate_hz - ahead_s
    shown = (age_s >= 0) & (age_s <= span_s)
    if shown.sum() < 2:
        return
    height, width = area.shape[:2]
    low, high = np.percentile(values, (1, 99))
    level = np.clip((values[shown] - low) / (high - low or 1.0), -0.1, 1.1)
    points = np.column_stack([(1 - age_s[shown] / span_s) * (width - 1), (0.9 - 0.8 * level) * (height - 1)])
    fixed = np.round(points * 2**SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(area, [fixed], False, colour, 1, cv2.LINE_AA, SUBPIXEL_BITS)


def _write(area: Picture, text: str, at: tuple[int, int], scale: float, colour: Rgb) -> None:
    cv2.putText(area, text, at, cv2.FONT_HERSHEY_SIMPLEX, scale, colour, 1, cv2.LINE_AA)
