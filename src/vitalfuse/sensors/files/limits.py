"""Limits on input files. Each lies above anything real, and keeps a wrong file from hanging a run."""

from pathlib import Path

from vitalfuse.core.errors import InputError

MAX_LINE_CHARS = 4_000_000  # a table stored as rows holds a whole signal in one line
MAX_COLUMNS = 5_000
MAX_EMPTY_LINES = 1_000_000  # in a row
MAX_EXPANSION = 500  # of a .gz file; real signals shrink 2 to 50 times
MAX_LOADED_BYTES = 2_000_000_000  # of the formats that are read into memory whole
MIN_RATE_HZ = 0.01
MAX_RATE_HZ = 1_000_000
MAX_FRAME_RATE_HZ = 2_000
MAX_PIXELS = 8192 * 8192
MAX_GAPS_S = 12 * 3600  # all long gaps of one file together
MAX_SPAN_S = 31 * 86_400


def check_even_clock(path: Path, rate_hz: float, count: int) -> None:
    if count < 1:
        raise InputError(f"{path} holds no samples")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{path}: {rate_hz:g} Hz is outside the limits of {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz"
        )
    if count / rate_hz > MAX_SPAN_S:
        raise InputError(f"{path}: the recording goes past the limit of {MAX_SPAN_S // 86_400} days")
