"""Respiration rate from the slow turning of a radar's echo."""

from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.contracts import Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import NO_BREATHING, Findings, no_value
from vitalfuse.core.results import OK_QUALITY
from vitalfuse.core.vitals import RESPIRATION_RATE
from vitalfuse.dsp.demodulation import Arc, fit_arc, travel
from vitalfuse.dsp.logistic import expit
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.dsp.series import present, resample
from vitalfuse.dsp.sliding import moving_mean
from vitalfuse.estimators.respiration import waveform
from vitalfuse.estimators.respiration.rates import repetition

SLOW_HZ = 40.0  # keeps the Doppler shift of deep breaths at 60 GHz
EVERY_S = 3.0  # a mean over 30 s changes little in this time, and costs as much as the heart rate
LATELY = slice(-round(2 * SLOW_HZ), None)
EVEN_ODDS_REPETITION = 0.45
SMOOTH = 2.0  # a breath has this many times the power of what is too quick for one; a knock has less
SAME_ECHO = 1.8  # a chest that holds still reflects as before, within this factor


@dataclass(frozen=True, eq=False)
class _Chest:
    """The echo of a chest while it was seen to breathe."""

    arc: Arc | None  # none for the kind `phase`
    least: float  # of the echo's strength, or of the phase
    most: float

    @classmethod
    def of(cls, echo: Floats, arc: Arc | None) -> "_Chest":
        if arc is None:
            return cls(None, echo.min() - np.ptp(echo), echo.max() + np.ptp(echo))
        least, most = np.sort(np.hypot(*arc.echo(echo).T))[[len(echo) // 4, -len(echo) // 4]]
        return cls(arc, least / SAME_ECHO, most * SAME_ECHO)

    def is_in(self, echo: Floats) -> bool:
        """Whether an echo rests where this chest's could. An AC-coupled one never does."""
        place = np.hypot(*self.arc.echo(echo.mean(axis=0))) if self.arc else echo.mean()
        return bool(self.least < place < self.most)


class RadarBreath:
    def __init__(self, columns: int) -> None:
        self._echo = Resampler(SLOW_HZ, RESPIRATION_RATE.span_s, columns)
        self._reader = waveform.BreathReader()
        self._latest = no_value("respiration_rate", "warming up")
        self._chest: _Chest | None = None
        self._due_s = -np.inf

    def estimate(self, window: Window) -> Findings:
        paused = self._latest.estimates[0].reason == NO_BREATHING
        if paused or window.time_s >= self._due_s:
            self._due_s = window.time_s + EVERY_S
            self._echo.extend(window.samples.time_s, window.samples.values)
            self._latest = self._read(paused=paused)
        return self._latest

    def _read(self, *, paused: bool) -> Findings:
        if reason := self._echo.lacking(waveform.EARLIEST_S):
            return no_value("respiration_rate", reason)
        time_s, echo = self._echo.time_s, self._echo.values
        every = round(SLOW_HZ / waveform.RATE_HZ)
        slow = slice((len(time_s) - 1) % every, None, every)
        trust = present(time_s, echo[:, 0], time_s[slow])
        echo = resample(time_s, echo, time_s)
        if not np.ptp(echo[LATELY], axis=0).any():
            return no_value("respiration_rate", "flat signal")
        # A still chest draws no arc, so the last one serves.
        arc = None if echo.shape[1] == 1 else self._chest.arc if paused and self._chest else fit_arc(echo)
        phase = travel(echo, arc) if arc else echo[:, 0]
        wave = moving_mean(phase, every)
        findings = self._reader.read(time_s[slow], wave[slow], trust)
        (found,) = findings.estimates
        if found.reason == NO_BREATHING:
            there = self._chest and self._chest.is_in(echo[LATELY])
            return findings if there else no_value("respiration_rate", "breathing not visible")
        if not found.candidates:
            return findings
        if wave.var() < SMOOTH * np.var(phase - wave):
            return no_value("respiration_rate", "motion")
        steady = float(expit(12 * (repetition(wave[slow], found.candidates[0].value) - EVEN_ODDS_REPETITION)))
        found = replace(
            found, quality=found.quality * steady, reason=found.reason if steady > 0.9 else "motion"
        )
        if found.quality >= OK_QUALITY:
            self._chest = _Chest.of(echo, arc)
        return replace(findings, estimates=(found,))
