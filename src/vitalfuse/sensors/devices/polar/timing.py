"""Timing a strap's packets. ECG and acceleration carry the strap's time; heart rate gets the host's."""

from collections.abc import Collection

import numpy as np

from vitalfuse.core.data import Samples
from vitalfuse.sensors.devices.polar import packets

RATE_TOLERANCE = 0.05  # the H10 is specified to 2 %
MAX_GAP_S = 30.0  # the link would have dropped by then, so a longer leap is the clock's
REPORT_DELAY_S = 2.5  # the longest that a beat waits for its packet


class PacketTiming:
    def __init__(self, kinds: Collection[str]) -> None:
        self.lost = 0
        self._kinds = kinds
        self._end_s: dict[str, float] = {}
        self._step_s = {kind: 1 / measurement.rate_hz for kind, measurement in packets.MEASUREMENTS.items()}

    def measurement(self, packet: bytes) -> list[Samples]:
        try:
            block = packets.block(packet)
        except ValueError:
            self.lost += 1
            return []
        kind, count = block.kind, len(block.values)
        span_s = block.end_s - self._end_s.get(kind, block.end_s - count * self._step_s[kind])
        if abs(span_s / count * packets.MEASUREMENTS[kind].rate_hz - 1) < RATE_TOLERANCE:
            self._step_s[kind] = span_s / count
        elif 0 < span_s < MAX_GAP_S:
            self.lost += max(0, round(span_s / self._step_s[kind]) - count)
        self._end_s[kind] = block.end_s
        time_s = block.end_s - np.arange(count)[::-1] * self._step_s[kind]
        return [Samples(kind, time_s, block.values)] if kind in self._kinds else []

    def heart_rate(self, packet: bytes, now_s: float) -> list[Samples]:
        try:
            reading = packets.heart_rate(packet)
        except ValueError:
            self.lost += 1
            return []
        found = []
        if reading.contact and reading.intervals_ms:
            found.append(self._beats(reading.intervals_ms, now_s))
        rate = reading.rate if reading.contact and reading.rate else np.nan
        found.append(
            Samples("heart_rate", np.array([now_s]), np.array([[rate]], float), missing="no contact")
        )
        return [samples for samples in found if samples.kind in self._kinds]

    def _beats(self, intervals_ms: tuple[float, ...], now_s: float) -> Samples:
        """Each interval at the beat that ends it. Beats chain, since arrival times jitter by a second."""
        elapsed_s = np.cumsum(intervals_ms) / 1000
        end_s = self._end_s.get("ibi", -np.inf) + elapsed_s[-1]
        if abs(now_s - end_s) > REPORT_DELAY_S:
            end_s = now_s
        self._end_s["ibi"] = end_s = min(end_s, now_s)
        return Samples("ibi", end_s - elapsed_s[-1] + elapsed_s, np.array(intervals_ms)[:, None])
