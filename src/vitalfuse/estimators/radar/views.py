"""A radar's recent echo, as the waves in which a heartbeat shows."""

from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.dsp import chest_wall, demodulation, doppler, rhythm
from vitalfuse.dsp.jolts import jolts
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.dsp.series import resample

MEMORY_S = 14.0
WARM_UP_S = 5.0
SLOWEST_HZ = 14.5  # 15 Hz and a clock's error: below this the recoil is lost or aliased
HEARING_HZ = 150.0  # a radar this fast hears both heart sounds
ENVELOPES_SD = 1.8  # of the sum of the two, which are much alike
FADE_S = 3.0  # an echo is weak or strong against this long a stretch


@dataclass(frozen=True, eq=False)
class Views:
    """All at `rhythm.RATE_HZ`."""

    first: int  # the number of the first frame
    input_hz: float
    time_s: Floats
    velocity: Floats  # of the phase
    radians: bool  # whether that is its unit; the kind `phase` may have any
    sounds: doppler.Buzz
    wall: Floats  # the rows of `chest_wall.views`, 0 where they are not trusted; none if not needed
    blind: tuple[tuple[float, float], ...]


class Viewer:
    """Keeps the echo and its band powers, so that only new samples cost time."""

    def __init__(self, columns: int) -> None:
        self._echo = Resampler(doppler.RATE_HZ, MEMORY_S, columns)
        self._first, self._power = 0, np.empty((0, len(doppler.BANDS_HZ)))

    def views(self, window: Window, *, loud: bool) -> Views | str:
        """The views, or why there are none. Heart sounds that are `loud` need no other view."""
        self._echo.extend(window.samples.time_s, window.samples.values)
        if self._echo.input_hz < SLOWEST_HZ:
            return "sample rate too low"
        if reason := self._echo.lacking(WARM_UP_S):
            return reason
        first, power = self._band_power()
        time_s = (first + np.arange(len(power))) / rhythm.RATE_HZ + doppler.FRAME / 2 / doppler.RATE_HZ
        calm, blind = jolts(window.motion, time_s) if window.motion else (np.ones(len(power)), ())
        usable = calm * (power[:, 0] > 0)
        if not usable.any():
            return "flat signal" if calm.any() else "motion"
        sounds = doppler.buzz(power, usable, self._echo.input_hz)
        echo = self._at_frames(first, time_s)
        velocity = demodulation.velocity(echo, round(FADE_S * rhythm.RATE_HZ))
        hears = self._echo.input_hz >= HEARING_HZ
        wall: Floats = np.empty((0, len(time_s)))
        if not (hears and loud):
            wall = chest_wall.views(velocity, self._echo.input_hz) * np.sqrt(sounds.trust)
        if echo.shape[1] == 1 and not hears:
            # A bare phase leaps whenever the echo fades, which only the envelopes withstand.
            sounds = replace(sounds, evidence=wall[2:].sum(axis=0) / ENVELOPES_SD)
        return Views(first, self._echo.input_hz, time_s, velocity, echo.shape[1] == 2, sounds, wall, blind)

    def _band_power(self) -> tuple[int, Floats]:
        """The number of the echo's first frame, and each frame's power."""
        first = -(-self._echo.first // doppler.HOP)
        known = self._power[first - self._first : -1]  # one is redone, so that there always is one to do
        new = doppler.band_power(self._echo.values[(first + len(known)) * doppler.HOP - self._echo.first :])
        self._first, self._power = first, np.concatenate([known, new])
        return first, self._power

    def _at_frames(self, first: int, time_s: Floats) -> Floats:
        start = first * doppler.HOP - self._echo.first + (doppler.FRAME - doppler.HOP) // 2
        fast = self._echo.values[start : start + len(time_s) * doppler.HOP]
        echo = np.add.reduceat(fast, np.arange(0, len(fast), doppler.HOP)) / doppler.HOP
        return echo if np.isfinite(echo).all() else resample(time_s, echo, time_s)
