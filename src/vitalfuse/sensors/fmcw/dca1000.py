"""Raw captures from Texas Instruments' DCA1000 card, and the mmWave SDK's .cfg files."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.core.errors import InputError
from vitalfuse.dsp.ranging import range_profiles
from vitalfuse.sensors.fmcw.capture import Capture, check_frame, settings_text

JUDGED_FRAMES, JUDGED_BYTES = 96, 1 << 22
PARTS = (2, 3, 4)  # into which a wrong setting may cut each frame
UNEVEN = 3.0  # steps between whole frames are about equally large
REPEATED = 10.0  # and no frame is so much more like a later one than like the next
TOO_SHORT = (
    "its frames seem to be longer, so that rates read too low. Check `samples`, `chirps` and `receivers`"
)


@dataclass(frozen=True)
class FrameLayout:
    samples: int
    chirps: int  # in a frame, of all transmitters
    receivers: int
    rate_hz: float
    bandwidth_hz: float | None = None
    transmitters: int = 1  # which take turns, chirp by chirp
    lanes: int = 2


def read_cfg(path: Path) -> dict[str, Any]:
    """The fields of a `FrameLayout` that a .cfg file states."""
    lines = [line.split("%")[0].split() for line in settings_text(path).splitlines()]

    def command(name: str, count: int) -> list[float]:
        found = [words[1 : count + 1] for words in lines if words[:1] == [name]]
        if not found:
            raise InputError(f"{path} has no `{name}` line")
        if name == "profileCfg" and len({words[0] for words in found if words}) > 1:
            raise InputError(f"{path} has several `profileCfg` lines. Only captures with one can be read")
        try:
            numbers = [float(word) for word in found[-1]]
        except ValueError:
            numbers = []
        if len(numbers) < count or not all(map(math.isfinite, numbers)):
            raise InputError(f"{path}: `{name}` needs at least {count} numbers")
        return numbers

    *_, slope_mhz_per_us, _, samples, sampling_khz = command("profileCfg", 11)
    first, last, loops, _, period_ms = command("frameCfg", 5)
    (receiver_mask,) = command("channelCfg", 1)
    if any(words[:1] == ["adcCfg"] for words in lines) and command("adcCfg", 2) not in ([2, 1], [2, 2]):
        raise InputError(f"{path}: `adcCfg` must choose 16-bit complex samples")
    if min(period_ms, sampling_khz) <= 0 or last < first:
        raise InputError(f"{path}: `frameCfg` needs chirps and a period, and `profileCfg` a sampling rate")
    transmitters = int(last - first) + 1
    return {
        "samples": int(samples),
        "chirps": transmitters * int(loops),
        "receivers": int(receiver_mask).bit_count(),
        "rate_hz": 1000 / period_ms,
        "bandwidth_hz": abs(slope_mhz_per_us) * 1e9 * samples / sampling_khz or None,
        "transmitters": transmitters,
    }


def open_dca1000(path: Path, layout: FrameLayout) -> Capture:
    check_frame(path, layout.receivers * layout.transmitters, layout.chirps, layout.samples, layout.rate_hz)
    if layout.chirps % layout.transmitters:
        raise InputError(f"`chirps` must be a multiple of the {layout.transmitters} transmitters in `config`")
    if layout.lanes == 2 and layout.samples % 2:
        raise InputError(
            f"`samples` must be even, since two lanes carry them in pairs. It is {layout.samples}"
        )
    if layout.lanes == 4 and layout.receivers != 4:
        raise InputError("with `lanes: 4`, a capture always holds 4 `receivers`")
    frame_bytes = 4 * layout.samples * layout.chirps * layout.receivers
    size = path.stat().st_size
    frames, rest = divmod(size, frame_bytes)
    if rest or not frames:
        raise InputError(
            f"{path} has the wrong size: it holds {frames:,} frames and {rest:,} bytes more. A frame has "
            f"{frame_bytes:,} bytes ({layout.samples} `samples`, {layout.chirps} `chirps`, "
            f"{layout.receivers} `receivers`, 4 bytes each). Check these, or cut off a broken last frame"
        )
    with path.open("rb") as file:
        judged = max(1, min(JUDGED_FRAMES, JUDGED_BYTES // frame_bytes))
        first = _decoded(file.read(judged * frame_bytes), layout)
    swapped, doubts = _q_first(first), (TOO_SHORT,) if _are_parts_of_frames(first) else ()

    def decode(raw: bytes) -> NDArray[Any]:
        return _decoded(raw, layout).conj() if swapped else _decoded(raw, layout)

    return Capture(
        path, 0, frame_bytes, frames, layout.rate_hz, layout.samples, layout.bandwidth_hz, decode, doubts
    )


def _decoded(raw: bytes, layout: FrameLayout) -> NDArray[Any]:
    """Two lanes send I, I, Q, Q of one receiver after another; four send each receiver's I, then its Q."""
    words = np.frombuffer(raw, "<i2").reshape(-1, 2, layout.lanes).astype(np.float32)
    values = words[:, 0] + 1j * words[:, 1]
    if layout.lanes == 4:
        values = values.reshape(-1, layout.samples, layout.receivers).swapaxes(1, 2)
    channels = layout.transmitters * layout.receivers
    return values.reshape(-1, layout.chirps // layout.transmitters, channels, layout.samples).swapaxes(1, 2)


def _are_parts_of_frames(frames: NDArray[Any]) -> bool:
    """A file's size cannot tell that: half frames fit it as well as whole ones."""
    if len(frames) < JUDGED_FRAMES // 2:
        return False

    def steps(lag: int) -> NDArray[Any]:
        return np.mean(np.abs(frames[lag:] - frames[:-lag]) ** 2, axis=(1, 2, 3))

    single = steps(1)
    for parts in PARTS:
        in_turn = [np.median(single[first::parts]) for first in range(parts)]
        if max(in_turn) > UNEVEN * min(in_turn) or np.median(single) > REPEATED * np.median(steps(parts)):
            return True
    return False


def _q_first(frames: NDArray[Any]) -> bool:
    """Some firmware swaps I and Q, which mirrors the ranges. Near echoes are the strong ones."""
    power = (np.abs(range_profiles(frames)) ** 2).sum(axis=(0, 1, 2))
    near = len(power) // 2
    return bool(power[-near + 1 :].sum() > power[1:near].sum())
