"""A 60 GHz FMCW radar that sees everybody in the scene and the furniture, and the files it records."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitalfuse.core.errors import InputError
from vitalfuse.simulation.echo import WAVELENGTH_MM, chest_mm
from vitalfuse.simulation.scene import Array, Scene

LIGHT_MM_PER_S = 299_792_458e3
ECHO_AT_HALF_METRE = 0.1  # of the converter's range; it falls with the square of the distance
CHIRP_S = 100e-6
MAX_VALUES = 10**8  # frames are made in memory, in one piece


@dataclass(frozen=True)
class Fmcw:
    rate_hz: float = 40.0
    samples: int = 64
    chirps: int = 2
    receivers: int = 3
    bandwidth_ghz: float = 2.5
    noise: float = 0.002
    # Static echoes as (range in mm, strength): the transmitter's leak, a steering wheel, a seat and a wall.
    clutter: tuple[tuple[float, float], ...] = ((30, 0.3), (330, 0.2), (680, 0.1), (1600, 0.15))


def fmcw_frames(scene: Scene, device: Fmcw | None = None) -> Array:
    """The complex beat signal by frame, receiver, chirp and sample. The converter's range is 1."""
    device = device or Fmcw()
    time_s = scene.clock(device.rate_hz)
    shape = (len(time_s), device.receivers, device.chirps, device.samples)
    if not 0 < np.prod(shape, dtype=float) <= MAX_VALUES:
        raise InputError(f"FMCW frames must hold from 1 to {MAX_VALUES:,} samples in all")
    sweep = 1e9 * device.bandwidth_ghz * np.linspace(-0.5, 0.5, device.samples, endpoint=False)
    per_mm = 4 * np.pi * (1 / WAVELENGTH_MM + sweep / LIGHT_MM_PER_S)
    random = scene.random("fmcw")
    frames = device.noise * (random.standard_normal(shape) + 1j * random.standard_normal(shape))

    def add(range_mm: Array, strength: Array | float, sine: float) -> None:
        across = np.exp(1j * np.pi * sine * np.arange(device.receivers))  # half a wavelength apart
        beat = strength * np.exp(1j * range_mm * per_mm)
        frames[:] += beat[:, None, None] * across[:, None, None]

    for place_mm, strength in device.clutter:
        add(np.array([[place_mm]]), strength, random.uniform(-0.7, 0.7))
    for index, person in enumerate(scene.people):
        range_mm = person.distance_mm + chest_mm(scene, time_s, index)[:, None]
        sine = person.x_mm / np.hypot(person.x_mm, person.distance_mm)
        add(range_mm, ECHO_AT_HALF_METRE * (500 / range_mm) ** 2, sine)
    return frames


def write_fmcw(path: str | Path, scene: Scene, device: Fmcw | None = None) -> None:
    """Write a TI DCA1000 capture with its .cfg if `path` ends in .bin, else an Infineon recording folder."""
    path, device = Path(path), device or Fmcw()
    write = _write_dca1000 if path.suffix == ".bin" else _write_infineon
    write(path, fmcw_frames(scene, device), device)


def _write_dca1000(path: Path, frames: Array, device: Fmcw) -> None:
    pairs = frames.swapaxes(1, 2).reshape(-1, 2)
    np.round(32767 * np.hstack([pairs.real, pairs.imag]).clip(-1, 1)).astype("<i2").tofile(path)
    slope, sampling_khz = device.bandwidth_ghz / CHIRP_S / 1e3, device.samples / CHIRP_S / 1e3
    path.with_suffix(".cfg").write_text(
        f"channelCfg {2**device.receivers - 1} 1 0\nadcCfg 2 1\n"
        f"profileCfg 0 60 7 6 110 0 0 {slope:g} 1 {device.samples} {sampling_khz:g} 0 0 30\n"
        f"chirpCfg 0 0 0 0 0 0 0 1\nframeCfg 0 0 {device.chirps} {len(frames)} {1000 / device.rate_hz} 1 0\n",
        encoding="utf-8",
    )


def _write_infineon(path: Path, frames: Array, device: Fmcw) -> None:
    folder = path / "RadarIfxAvian_00"
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "radar.npy", np.round(2047.5 * (1 + frames.real.clip(-1, 1))).astype(np.uint16))
    middle_hz = LIGHT_MM_PER_S / WAVELENGTH_MM
    shape = {
        "start_frequency_Hz": middle_hz - 5e8 * device.bandwidth_ghz,
        "end_frequency_Hz": middle_hz + 5e8 * device.bandwidth_ghz,
        "frame_repetition_time_s": 1 / device.rate_hz,
        "num_chirps_per_frame": device.chirps,
        "num_samples_per_chirp": device.samples,
        "rx_antennas": list(range(1, device.receivers + 1)),
        "sample_rate_Hz": device.samples / CHIRP_S,
    }
    config = json.dumps({"device_config": {"fmcw_single_shape": shape}}, indent=4)
    (folder / "config.json").write_text(config, encoding="utf-8")
