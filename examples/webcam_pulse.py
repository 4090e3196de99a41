"""Your pulse from a webcam, or from a video: python webcam_pulse.py [VIDEO]"""

import sys

import vitalfuse

webcam = {"sensors": {"webcam": {"type": "camera"}}}
for vitals in vitalfuse.stream(sys.argv[1] if sys.argv[1:] else webcam):
    pulse = vitals.heart_rate
    print(f"{pulse.value:.0f} ± {1.96 * pulse.sd:.0f} bpm" if pulse.status == "ok" else pulse.reason)
