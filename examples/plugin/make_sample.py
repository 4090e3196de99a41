"""Write 20 s of made-up heart sounds at 75 bpm, and a rig for them: python make_sample.py NEW_FOLDER"""

import sys
import wave
from pathlib import Path

import numpy as np

RATE_HZ = 2000

time_s = np.arange(20 * RATE_HZ) / RATE_HZ
since_s = time_s % (60 / 75)
lub_dub = np.exp(-(((since_s - 0.1) / 0.03) ** 2)) + 0.5 * np.exp(-(((since_s - 0.4) / 0.02) ** 2))
sound = lub_dub * np.sin(2 * np.pi * 45 * time_s) + np.random.default_rng(0).normal(0, 0.1, len(time_s))

folder = Path(sys.argv[1])
folder.mkdir(parents=True)
with wave.open(str(folder / "heart.wav"), "wb") as file:
    file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
    file.writeframes((10_000 * sound).astype(np.int16).tobytes())
(folder / "rig.yaml").write_text("sensors:\n  stethoscope: {type: wav, path: heart.wav}\n")
