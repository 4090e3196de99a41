"""Heart rate and beats from a neural network's view of a face."""

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.options import PulseOptions
from vitalfuse.dsp.series import downsample
from vitalfuse.estimators.rppg.rgb import RgbRppg

MODEL = "facephys"


class NeuralRppg(RgbRppg):
    """Heart rate and beats from a face, by the FacePhys network. It needs `vitalfuse models`."""

    Options = PulseOptions
    type_name = "neural_rppg"
    traces = frozenset({MODEL})
    needs_frames = True

    def estimate(self, window: Window) -> Findings:
        if MODEL not in window.samples.columns:  # traces that were pushed or recorded without it
            return no_value("heart_rate", "needs frames")
        return super().estimate(window)

    def wave(self, samples: Samples, grid_s: Floats, views: Floats, seen: Floats) -> Floats:
        """A network can invent a pulse, so the colours' `views` still have to bear its rate out."""
        return downsample(samples.time_s, samples.column(MODEL), grid_s)
