"""Heart rate and beats from a neural network's view of a face."""

from dataclasses import replace

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.options import PulseOptions
from vitalfuse.dsp.series import downsample
from vitalfuse.estimators.rppg.rgb import RgbRppg

MODEL = "facephys"
TIMING_SD_S = 0.015  # of its beats on a perfectly even pulse; its wave is too smooth to show that error


class NeuralRppg(RgbRppg):
    """Heart rate and beats from a face, by the FacePhys network. It needs `vitalfuse models`."""

    Options = PulseOptions
    type_name = "neural_rppg"
    traces = frozenset({MODEL})
    needs_frames = True

    def estimate(self, window: Window) -> Findings:
        if MODEL not in window.samples.columns:  # traces that were pushed or recorded without it
            return no_value("heart_rate", "needs frames")
        found = super().estimate(window)
        return replace(found, beats=tuple(replace(b, sd_s=max(b.sd_s, TIMING_SD_S)) for b in found.beats))

    def wave(self, samples: Samples, grid_s: Floats, views: Floats, seen: Floats) -> Floats:
        """A network can invent a pulse, so the colours' `views` still have to bear its rate out."""
        return downsample(samples.time_s, samples.column(MODEL), grid_s)
