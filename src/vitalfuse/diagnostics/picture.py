"""Whether a camera shows a face that can be measured."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.data import COLUMNS, Frame
from vitalfuse.core.options import CameraOptions
from vitalfuse.diagnostics.faults import MAX_CLIPPED, Fault
from vitalfuse.rig.model import SensorSpec

MIN_FACE_PX = 50
WITH_DEPTH = {"tof": "face", "chest": "chest"}  # by kind
DARK_LEVEL = 30  # of 255: below it, a pulse is a small part of one level


def picture(spec: SensorSpec, frames: list[Frame]) -> Iterator[str | Fault]:
    from vitalfuse.vision.tracer import Tracer  # slow to import, and only cameras need it

    options = spec.options if isinstance(spec.options, CameraOptions) else CameraOptions()
    tracer = Tracer(options, spec.kinds, frozenset())
    traces = [tracer.process(frame) for frame in frames][-1]
    skin = next((trace for trace in traces if "width_px" in trace.columns), None)
    seen = skin is not None and bool(np.isfinite(skin.values[0, 0]))
    pixels, level = _pixels(frames[-1])
    yield f"{pixels.shape[1]}×{pixels.shape[0]}"
    if len(frames) > 1 and np.array_equal(pixels, _pixels(frames[0])[0]):
        yield Fault(
            "the picture is frozen: frames are identical. Check the camera, or compress less", fatal=False
        )
    if skin is not None and seen:
        x, y, width = (float(skin.column(name)[0]) for name in ("x_px", "y_px", "width_px"))
        rows, columns = (slice(max(0, round(c - width / 4)), max(1, round(c + width / 4))) for c in (y, x))
        pixels = pixels[rows, columns] if pixels[rows, columns].size else pixels
        yield f"face {width:.0f} px wide"
        if width < MIN_FACE_PX:
            yield Fault("the face is small. Move closer, or raise the resolution", fatal=False)
        if np.mean(pixels >= 0.995 * np.iinfo(pixels.dtype).max) > MAX_CLIPPED:
            yield Fault("the face is overexposed, which clips the pulse. Lower `exposure`", fatal=False)
        for trace in (trace for trace in traces if trace.kind in WITH_DEPTH):
            if np.isnan(trace.values[0, : len(COLUMNS[trace.kind])]).any():
                part = WITH_DEPTH[trace.kind]
                yield Fault(
                    f"no depth on the {part}. Keep it in view, within the camera's range", fatal=False
                )
    elif skin is not None:
        limits = (
            " and check `region` and `depth_range_mm`" if options.region or options.depth_range_mm else ""
        )
        yield Fault(f"no face. Aim the camera at the person's face{limits}")
    if np.percentile(pixels, 50 if seen else 99) < DARK_LEVEL * level:
        yield Fault("too dark. Add light, or raise `exposure`", fatal=False)


def _pixels(frame: Frame) -> tuple[NDArray[Any], float]:
    """The picture, and how many of its levels make one of 8 bits.

    Raw 16-bit infrared fills only the low end of its range, so its levels count as they are.
    """
    image = frame.color if frame.infrared is None else frame.infrared
    assert image is not None
    pixels = image[0 : image.shape[0], 0 : image.shape[1]]
    raw = pixels.ndim == 2 and isinstance(image, np.ndarray)
    return pixels, 1 if raw or pixels.dtype == np.uint8 else 257
