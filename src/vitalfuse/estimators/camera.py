"""What the three camera estimators share: the choice of method, and the default's last steps."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats, Samples
from vitalfuse.core.estimates import Findings
from vitalfuse.dsp.series import even_grid, present, resample
from vitalfuse.estimators import pulse
from vitalfuse.estimators.published import METHODS


class CameraEstimator(Estimator):
    type_name: ClassVar[str]
    vitals = ("heart_rate",)
    window_s = pulse.WINDOW_S
    gives_beats = True

    def __init__(self, options: Any, kind: str) -> None:
        super().__init__(options, kind)
        self._reader = pulse.PulseReader()
        self._published = None if options.method == "default" else METHODS[self.type_name][options.method]()
        if self._published:
            self.window_s, self.traces = self._published.window_s, self._published.traces

    def estimate(self, window: Window) -> Findings:
        if self._published:
            return self._published.estimate(window)
        samples = window.samples
        grid_s = even_grid(samples.time_s[0], samples.time_s[-1], pulse.RATE_HZ)
        wave = resample(samples.time_s, self.wave(samples), grid_s)
        return self._reader.read(grid_s, wave, present(samples.time_s, samples.values[:, 0], grid_s))

    @abstractmethod
    def wave(self, samples: Samples) -> Floats: ...
