"""One ECG lead."""

from dataclasses import replace

import numpy as np

from vitalfuse.core.contracts import Estimator, Window
from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import Beat, Estimate, Findings, Wave
from vitalfuse.core.options import EstimatorOptions
from vitalfuse.core.vitals import HEART_RATE
from vitalfuse.dsp import qrs
from vitalfuse.dsp.logistic import expit
from vitalfuse.dsp.resampler import Resampler
from vitalfuse.dsp.series import resample
from vitalfuse.estimators.beats.intervals import LONGEST_S, BeatGate, rate_of_intervals
from vitalfuse.estimators.ranges import BELOW
from vitalfuse.estimators.respiration.from_beats import BreathingFromBeats

WARM_UP_S = 4.0
SETTLE_S = 0.35  # a later and taller peak may still displace a beat this young
NO_HEART = 0.1  # below this chance of a real ECG there is no value and no beat
DOUBT_LASTS = 0.7  # from second to second, since random pops look like a rhythm now and then
ARTIFICIAL_LASTS_S = 5.0  # a pulse's two edges take turns as its peak, which hides its even beat at times
EVEN_ODDS_LIKENESS = 0.72


class Ecg(Estimator):
    """Heart rate, beats and respiration rate from one ECG lead of either polarity."""

    kinds = ("ecg",)
    vitals = ("heart_rate", "respiration_rate")
    window_s = HEART_RATE.span_s + 2
    gives_beats = True

    def __init__(self, options: EstimatorOptions, kind: str) -> None:
        super().__init__(options, kind)
        self._signal = Resampler(qrs.RATE_HZ, self.window_s, columns=1)
        self._gate = BeatGate()
        self._breathing = BreathingFromBeats()
        self._doubt = 0.0
        self._artificial_s = -np.inf

    def estimate(self, window: Window) -> Findings:
        self._signal.extend(window.samples.time_s, window.samples.values)
        if reason := self._signal.lacking(WARM_UP_S):
            return self._nothing(reason)
        time_s, lead = self._signal.time_s, self._signal.values[:, 0]
        missing = np.isnan(lead)
        lead = resample(time_s, lead, time_s)
        found = qrs.find_complexes(lead, 1.0 - missing)
        wave = Wave(qrs.RATE_HZ, found.wave, float(time_s[-1]))
        beats_s = time_s[0] + found.at / qrs.RATE_HZ
        if found.artificial:
            self._artificial_s = window.time_s
        artificial = window.time_s - self._artificial_s < ARTIFICIAL_LASTS_S
        real = 0.0 if artificial else _chance_of_heart(found, beats_s)
        self._doubt = max(1 - real, DOUBT_LASTS * self._doubt)
        if real < NO_HEART:
            return self._nothing("artificial signal" if artificial else "no heartbeat", wave)
        sureness = expit(20 * (found.likeness - EVEN_ODDS_LIKENESS))
        heart_rate = _heart_rate(beats_s, sureness, window.time_s, time_s[missing], 1 - self._doubt)
        new = self._gate.admit(beats_s, until_s=time_s[-1] - SETTLE_S, apart_s=qrs.REFRACTORY_S)
        beats = tuple(Beat(float(beats_s[k]), float(real * sureness[k])) for k in new)
        respiration = self._breathing.read(
            window.time_s,
            beats,
            lambda at_s: _features(lead, found.wave, (at_s - time_s[0]) * qrs.RATE_HZ),
            (time_s, lead),
        )
        return Findings((heart_rate, respiration), beats, wave, waves=self._breathing.waves)

    def _nothing(self, reason: str, wave: Wave | None = None) -> Findings:
        return Findings(tuple(Estimate(vital, reason=reason) for vital in self.vitals), wave=wave)


def _heart_rate(beats_s: Floats, sureness: Floats, now_s: float, gaps_s: Floats, real: float) -> Estimate:
    recent = beats_s > now_s - HEART_RATE.span_s
    intervals_s = np.diff(beats_s)
    # An early peak at the window's very end may be the P wave of a beat still to come.
    recent[-1] &= now_s - beats_s[-1] > qrs.REFRACTORY_S or intervals_s[-1] > 0.8 * np.median(intervals_s)
    unbroken = np.diff(np.searchsorted(gaps_s, beats_s)) == 0
    intervals_s = intervals_s[recent[:-1] & recent[1:] & unbroken]
    estimate = rate_of_intervals(intervals_s, real, strangers=float((1 - sureness[recent]).sum()))
    if estimate.reason != BELOW and intervals_s.max(initial=now_s - beats_s[-1]) > LONGEST_S:
        # One lead cannot tell a heart that pauses from an electrode that lifts.
        return replace(estimate, quality=estimate.quality / 2, reason="no heartbeat")
    return estimate


def _chance_of_heart(found: qrs.Complexes, beats_s: Floats) -> float:
    """Real complexes stand out of the noise and are alike. A loose lead's pops come at random."""
    if len(beats_s) < 3:
        return 0.0
    intervals_s = np.diff(beats_s)
    scatter = np.abs(np.log(intervals_s / np.median(intervals_s))).mean()
    clear = expit(7 * np.log(found.contrast / 3.0))
    alike = expit(15 * (float(np.median(found.likeness)) - 0.6))
    return float(clear * alike * expit(25 * (0.5 - scatter)))


def _features(lead: Floats, wave: Floats, at: Floats) -> Floats:
    """Breathing turns the heart's axis, which changes extremes and slopes, and it moves the baseline."""
    shapes = qrs.around(wave, at, 0.08, 0.08)
    slopes = np.diff(shapes)
    baseline = qrs.around(lead, at, 0.25, 0.25).mean(axis=1)
    extremes = [extreme(each, axis=1) for each in (shapes, slopes) for extreme in (np.max, np.min)]
    return np.column_stack([*extremes, baseline])
