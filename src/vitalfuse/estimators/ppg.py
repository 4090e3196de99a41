"""Any pulse wave: a finger clip, a wrist band, or one that another tool took from a video."""

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.estimates import Findings
from vitalfuse.core.options import PulseOptions
from vitalfuse.dsp.series import downsample, even_grid, present
from vitalfuse.estimators import pulse


class Ppg(Estimator):
    """Heart rate, beats and respiration rate from a pulse wave of either polarity."""

    Options = PulseOptions
    kinds = ("ppg",)
    vitals = ("heart_rate",)
    window_s = pulse.WINDOW_S
    gives_beats = True

    def __init__(self, options: PulseOptions, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = pulse.PulseReader()

    def estimate(self, window: Window) -> Findings:
        time_s, values = window.samples.time_s, window.samples.values[:, 0]
        grid_s = even_grid(time_s[0], time_s[-1], pulse.RATE_HZ)
        motion = window.motion and downsample(window.motion.time_s, window.motion.values, grid_s)
        wave = downsample(time_s, values, grid_s)
        return self._reader.read(grid_s, wave, present(time_s, values, grid_s), motion)
