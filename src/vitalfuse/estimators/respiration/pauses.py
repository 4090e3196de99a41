"""Noticing that breathing has stopped. A spectrum goes on showing the old rate for half a minute."""

from dataclasses import dataclass, replace

import numpy as np

from vitalfuse.core.data import Floats
from vitalfuse.core.estimates import NO_BREATHING, Estimate
from vitalfuse.core.results import OK_QUALITY
from vitalfuse.core.vitals import RESPIRATION_RATE
from vitalfuse.dsp.series import bandpass
from vitalfuse.estimators.ranges import ABOVE, BELOW
from vitalfuse.estimators.respiration.rates import RATE_HZ, UNCONFIRMED, UNEVEN, USUAL_RATE

SHORTEST_S = 6.0  # of a pause; slow breathing needs a little more than one of its breaths
CLEAR = 12.0  # where breaths have less than this times the noise's variance, a quiet stretch proves nothing
# A share of the usual variance, and a multiple of the noise's. A pause begins below a sixth of the usual
# depth, and ends above a quarter.
STOPPED, RESUMED = (0.03, 2.5), (0.07, 4.0)
SHALLOW = 0.1  # of the usual variance: breaths that are fainter than this may be missed in a count
UPHEAVAL = 40.0  # times the usual variance: after such a movement the person may have left
BEYOND = {BELOW: 3.5, ABOVE: 70.0}  # rates that stand for those without a value
FADE_S = 30.0  # the usual depth follows a decline only this slowly, so that a gradual stop shows too


@dataclass(frozen=True)
class ClearBreathing:
    """How the subject breathed when last seen clearly."""

    time_s: float
    rate: float
    variance: float


class PauseWatch:
    """Says `NO_BREATHING` only where breathing was seen, and has stopped in a body that is still there."""

    def __init__(self, least: float) -> None:
        self.before: ClearBreathing | None = None
        self.still_since_s: float | None = None
        self._least_variance = least**2 / 2
        self._still_s = self._moved_s = -np.inf  # when a pause, and an upheaval, were last seen

    def checked(
        self, estimate: Estimate, now_s: float, wave: Floats, trust: Floats, body: Floats | None
    ) -> Estimate:
        """Correct an estimate by the last 30 s of the wave that it came from."""
        if self.before and now_s - max(self.before.time_s, self._still_s) > RESPIRATION_RATE.span_s:
            self.before = None
        before, since_s, self.still_since_s = self.before, self.still_since_s, None
        rate = (
            estimate.candidates[0].value if estimate.candidates else BEYOND.get(estimate.reason, USUAL_RATE)
        )
        rate = before.rate if before else rate
        length = min(len(wave), round(max(SHORTEST_S, 1.2 * 60 / rate) * RATE_HZ))
        variances, noise = _variance_by_breath(wave, trust, rate, length)
        if np.isnan(variances).all():
            self.before = None
            return estimate
        usual = float(np.nanmedian(variances))
        if before and before.variance > CLEAR * noise and before.time_s > self._moved_s + length / RATE_HZ:
            share, margin = STOPPED if since_s is None else RESUMED
            still = variances < share * before.variance + margin * noise
            if still[-1] and body is not None and body[-length:].var() > UPHEAVAL * before.variance:
                return Estimate("respiration_rate", reason="motion")
            if still[-1]:
                lasted = np.append(still[::-1], False).argmin() + length - 1
                self.still_since_s = now_s - float(lasted) / RATE_HZ if since_s is None else since_s
                self._still_s = now_s
                return Estimate("respiration_rate", reason=NO_BREATHING)
        if before and wave[-length:].var() > UPHEAVAL * (before.variance + noise):
            self._moved_s = now_s
        if variances[-1] < self._least_variance:
            return Estimate("respiration_rate", reason="breathing not visible")
        if not estimate.candidates:
            return estimate
        just_resumed = usual < 3 * noise and np.nanmax(variances) > CLEAR * noise
        if just_resumed or now_s - self._still_s < RESPIRATION_RATE.span_s / 2:
            return replace(estimate, quality=min(estimate.quality, UNCONFIRMED), reason="breathing paused")
        if usual > CLEAR * noise and np.nanmin(variances) < SHALLOW * usual + 2 * noise:
            return replace(estimate, quality=min(estimate.quality, UNCONFIRMED), reason=UNEVEN)
        clear = estimate.quality >= OK_QUALITY or (
            estimate.reason == UNEVEN and estimate.quality > UNCONFIRMED
        )
        if clear and (before is None or variances[-1] > RESUMED[0] * before.variance):
            faded = before.variance * np.exp((before.time_s - now_s) / FADE_S) if before else 0.0
            self.before = ClearBreathing(now_s, estimate.candidates[0].value, max(usual, float(faded)))
        return estimate


def _variance_by_breath(wave: Floats, trust: Floats, rate: float, length: int) -> tuple[Floats, float]:
    """The variance about its trend of every stretch of `length`, NaN at gaps, and the part that is noise."""
    top_hz = max(0.6, rate / 40)
    smooth = bandpass(wave, None, top_hz, RATE_HZ)
    # The heartbeat lies just above the breathing and is no noise, so that is measured well above both.
    hiss_hz = max(top_hz, 1.5)
    hiss = bandpass(wave, hiss_hz, None, RATE_HZ)
    noise = np.median(hiss**2) / 0.455 * top_hz / (0.8 * (RATE_HZ / 2 - hiss_hz))  # 0.455: median of χ²
    stretches, trusts = (np.lib.stride_tricks.sliding_window_view(each, length) for each in (smooth, trust))
    ramp = np.linspace(-1, 1, length)
    variances = stretches.var(axis=1) - (stretches @ ramp) ** 2 / (length * ramp @ ramp)
    return np.where(trusts.min(axis=1) > 0, variances, np.nan), float(noise)
