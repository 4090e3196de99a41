"""Writing small files, and reading a sensor to its end."""

from dataclasses import replace
from fractions import Fraction

import av
import numpy as np

from vitalfuse.sensors.files.csv import CsvSensor


def make(cls, path, **options):
    return cls(cls.Options(path=path, **options))


def joined(sensor):
    chunks = list(sensor.read())
    time_s, values = np.concatenate([c.time_s for c in chunks]), np.concatenate([c.values for c in chunks])
    return replace(chunks[0], time_s=time_s, values=values)


def table(folder, content, name="table.csv", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return make(CsvSensor, folder / name, **options)


def scene(height=48, width=64):
    """Four blocks of colour, so that any turn or swap of channels shows."""
    blocks = np.array([[(200, 120, 90), (40, 160, 60)], [(60, 70, 210), (128, 128, 128)]], np.uint8)
    return blocks.repeat(height // 2, axis=0).repeat(width // 2, axis=1)


def add_track(container, frames, codec="ffv1", pix_fmt=None, title=None, **settings):
    stream = container.add_stream(codec, rate=30)
    encoder = stream.codec_context
    encoder.width, encoder.height = frames[0].width, frames[0].height
    encoder.pix_fmt = pix_fmt or frames[0].format.name
    encoder.time_base = Fraction(1, 1000)
    stream.metadata.update({"title": title} if title else {})
    for name, value in settings.items():
        setattr(encoder, name, value)
    return stream


def mux(container, stream, frames, times_ms=None):
    for index, frame in enumerate(frames):
        frame.pts, frame.time_base = times_ms[index] if times_ms else 40 * index, Fraction(1, 1000)
        container.mux(stream.encode(frame))
    container.mux(stream.encode())


def frames_of(pixels, count=3, form="rgb24"):
    return [av.VideoFrame.from_ndarray(pixels, format=form) for _ in range(count)]


def write_video(path, frames, times_ms=None, container_options=None, **track):
    with av.open(path, "w", options=container_options) as container:
        stream = add_track(container, frames, **track)
        mux(container, stream, frames, times_ms)
    return path
