"""The even grid on which pulse waves are read."""

from vitalfuse.core.vitals import HEART_RATE

RATE_HZ = 30.0
WINDOW_S = 20.0  # the rate is that of the last 10 s; the rest only says which peak has lasted
RECENT = round(HEART_RATE.span_s * RATE_HZ)
TINY = 1e-30
