"""Timing a strap's packets. ECG and acceleration carry the strap's time; heart rate gets the host's."""

from collections import deque
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from vitalfuse.core.data import Samples
from vitalfuse.sensors.devices.polar import packets
from vitalfuse.sensors.devices.polar.packets import Packet

RATE_TOLERANCE = 0.05  # the H10 is specified to 2 %
MEMORY = 31  # packets, over which the sample rate and the promptest arrival are taken
LONG_GAP_S = 1.5  # a longer gap shows in the arrival times, through all their jitter
REPORT_DELAY_S = 2.5  # the longest that a beat waits for its packet


class PacketOrder:
    """One measurement's samples, evenly spaced and in order.

    Samples are counted, since a stamp may be wrong and the clock may jump. Stamps give only the rate, the
    order and the losses. A packet whose stamp is out of line waits for the next, which tells what happened.
    """

    def __init__(self, rate_hz: float) -> None:
        self.lost = 0
        self._nominal_s = self._step_s = 1 / rate_hz
        self._steps_s: deque[float] = deque(maxlen=MEMORY)
        self._lags_s: deque[float] = deque(maxlen=MEMORY)  # from a packet's end to its arrival
        self._stamp_s = self._end_s = 0.0  # of the last sample given: by the strap's clock, and as counted
        self._held: tuple[Packet, float] | None = None

    def take(self, packet: Packet, now_s: float) -> list[Samples]:
        if not self._lags_s:
            self._stamp_s = self._end_s = packet.end_s - self._span_s(packet)
            return [self._place(packet, now_s)]
        held, self._held = self._held, None
        if self._follows(packet):
            # What was held has overtaken this packet, or else is a repeat or too late to be of use.
            found = [self._measured(packet, now_s)]
            return [*found, self._measured(*held)] if held and self._follows(held[0]) else found
        if held:
            return [self._doubted(*held, after=packet), *self.take(packet, now_s)]
        self._held = packet, now_s
        return []

    def _span_s(self, packet: Packet) -> float:
        return len(packet.values) * self._step_s

    def _follows(self, packet: Packet) -> bool:
        step_s = (packet.end_s - self._stamp_s) / len(packet.values)
        return abs(step_s / self._nominal_s - 1) < RATE_TOLERANCE

    def _measured(self, packet: Packet, now_s: float) -> Samples:
        self._steps_s.append((packet.end_s - self._stamp_s) / len(packet.values))
        self._step_s = float(np.median(self._steps_s))
        return self._place(packet, now_s)

    def _doubted(self, packet: Packet, now_s: float, after: Packet) -> Samples:
        """Leave a gap before the packet only where packets were lost."""
        span_s = self._span_s(packet)
        gap_s = packet.end_s - span_s - self._stamp_s
        gaps_s = after.end_s - self._span_s(after) - span_s - self._stamp_s  # before and after it
        if (missing := _whole(gaps_s, span_s)) is not None:  # so its own stamp need only be near
            gap_s = span_s * min(max(round(gap_s / span_s), 0), missing)
            packet = replace(packet, end_s=self._stamp_s + gap_s + span_s)
        elif not LONG_GAP_S < gap_s < now_s - self._end_s - min(self._lags_s):  # no such silence: a jump
            gap_s = span_s * (_whole(gap_s, span_s) or 0)
        return self._place(packet, now_s, gap_s)

    def _place(self, packet: Packet, now_s: float, gap_s: float = 0.0) -> Samples:
        self.lost += round(gap_s / self._step_s)
        time_s = self._end_s + gap_s + self._step_s * np.arange(1, len(packet.values) + 1)
        self._stamp_s, self._end_s = packet.end_s, float(time_s[-1])
        self._lags_s.append(now_s - self._end_s)
        return Samples(packet.kind, time_s, packet.values)


def _whole(gap_s: float, span_s: float) -> int | None:
    """How many packets fill a short gap. None unless it is a whole number."""
    count = round(gap_s / span_s)
    return (
        count if count >= 0 and gap_s <= LONG_GAP_S and abs(gap_s / span_s - count) < RATE_TOLERANCE else None
    )


class PacketTiming:
    def __init__(self, kinds: Collection[str]) -> None:
        self._kinds = kinds
        self._unreadable = 0
        self._beat_s = -np.inf
        self._orders = {kind: PacketOrder(stream.rate_hz) for kind, stream in packets.MEASUREMENTS.items()}

    @property
    def lost(self) -> int:
        return self._unreadable + sum(order.lost for order in self._orders.values())

    def measurement(self, packet: bytes, now_s: float) -> list[Samples]:
        try:
            block = packets.block(packet)
        except ValueError:
            self._unreadable += 1
            return []
        return self._orders[block.kind].take(block, now_s) if block.kind in self._kinds else []

    def heart_rate(self, packet: bytes, now_s: float) -> list[Samples]:
        try:
            reading = packets.heart_rate(packet)
        except ValueError:
            self._unreadable += 1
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
        end_s = self._beat_s + elapsed_s[-1]
        if abs(now_s - end_s) > REPORT_DELAY_S:
            end_s = now_s
        self._beat_s = end_s = min(end_s, now_s)
        return Samples("ibi", end_s - elapsed_s[-1] + elapsed_s, np.array(intervals_ms)[:, None])
