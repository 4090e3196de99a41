"""Limits on input files. Each lies above anything real, and keeps a wrong file from hanging a run."""

MAX_LINE_CHARS = 16_000_000  # a table stored as rows holds a whole signal in one line
MAX_COLUMNS = 5_000
MAX_RATE_HZ = 1_000_000
MIN_RATE_HZ = 0.01
MAX_FRAME_RATE_HZ = 2_000
MAX_PIXELS = 8192 * 8192
MAX_GAP_S = 12 * 3600
MAX_SPAN_S = 31 * 86_400
MAX_EXPANSION = 500  # of a .gz file; real signals shrink 2 to 50 times
