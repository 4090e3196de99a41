"""A breathing belt."""

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.estimates import Findings, no_value
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.estimators.respiration import waveform


class Respiration(Estimator):
    """Respiration rate from a belt, or any other wave that rises and falls with each breath."""

    kinds = ("respiration",)
    vitals = ("respiration_rate",)
    window_s = waveform.WINDOW_S

    def __init__(self, options: EstimatorOptions, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = waveform.BreathReader()

    def estimate(self, window: Window) -> Findings:
        samples = window.samples
        grid_s = waveform.slow_grid(samples)
        if len(grid_s) < waveform.EARLIEST:
            return no_value("respiration_rate", "warming up")
        return self._reader.read(grid_s, *waveform.slow_wave(samples.time_s, samples.values[:, 0], grid_s))
