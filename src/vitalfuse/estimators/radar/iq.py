"""A radar pointed at the chest."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import COLUMNS
from vitalfuse.core.errors import InputError
from vitalfuse.core.estimates import Estimate, Findings
from vitalfuse.core.options import PulseOptions
from vitalfuse.estimators.radar.breathing import EVERY_S, RadarBreath
from vitalfuse.estimators.radar.heart import BEAT_QUALITY, RadarHeart
from vitalfuse.estimators.radar.life import IN_STEP, SAME_RHYTHM
from vitalfuse.estimators.radar.views import MEMORY_S

if TYPE_CHECKING:
    from vitalfuse.estimators.published.yang_radar import RadarYang2023


class RadarOptions(PulseOptions):
    method: Literal["default", "yang2023"] = "default"


class RadarIq(Estimator):
    """Heart rate, beats and respiration rate from a radar's I and Q, or from its phase."""

    Options = RadarOptions
    kinds = ("iq", "phase")
    gives_beats = True

    def __init__(self, options: RadarOptions, kind: str) -> None:
        super().__init__(options, kind)
        default, columns = options.method == "default", len(COLUMNS[kind])
        if not default and kind != "iq":
            raise InputError(f"the method {options.method} needs the kind iq, not {kind}")
        self.vitals = ("heart_rate", "respiration_rate") if default else ("heart_rate",)
        # The resamplers hold the radar's past, so only an accelerometer needs a long window.
        self.window_s = MEMORY_S if options.motion else EVERY_S + 2
        self._heart = RadarHeart(columns) if default else _published()
        self._breath = RadarBreath(columns) if default else None

    def estimate(self, window: Window) -> Findings:
        heart = self._heart.estimate(window)
        if self._breath is None:
            return heart
        breath = self._breath.estimate(window)
        return replace(
            heart,
            estimates=(heart.estimates[0], _unless_pulse(breath.estimates[0], heart.estimates[0])),
            waves={"respiration_rate": breath.wave} if breath.wave else {},
            still_since_s=breath.still_since_s,
        )


def _published() -> "RadarYang2023":
    from vitalfuse.estimators.published.yang_radar import RadarYang2023  # it needs the slow scipy.signal

    return RadarYang2023()


def _unless_pulse(breath: Estimate, pulse: Estimate) -> Estimate:
    """In a held breath, a slow pulse is all that moves the chest."""
    if min(breath.quality, pulse.quality) < BEAT_QUALITY:
        return breath
    same = abs(breath.candidates[0].value / pulse.candidates[0].value - 1) < SAME_RHYTHM
    return replace(breath, quality=BEAT_QUALITY, reason=IN_STEP) if same else breath
