"""Opening every sensor of a rig for a few seconds, and noting what comes."""

import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import DeviceError
from vitalfuse.pipeline.feed import Feed
from vitalfuse.rig.model import Rig

log = logging.getLogger(__name__)

FRAMES = "frames"  # the name of a camera's stream, beside the kinds of samples
OPEN_S = 20.0  # the wait for the first data: a Bluetooth scan and a connection
CLOSE_S = 5.0
KEPT_FRAMES = 10  # vision runs on these afterwards, so that it cannot slow the camera down


@dataclass
class Probe:
    """What one sensor delivered."""

    samples: dict[str, list[Samples]] = field(default_factory=lambda: defaultdict(list))
    frames: deque[Frame] = field(default_factory=lambda: deque(maxlen=KEPT_FRAMES))
    times_s: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # by stream
    # For each delivery: its last time on the sensor's clock, and the time on ours.
    arrivals_s: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    dropped: int = 0
    error: Exception | None = None

    def add(self, item: Samples | Frame, arrived_s: float) -> float:
        """Returns how long the item's stream is by now."""
        if isinstance(item, Frame):
            stream, times_s = FRAMES, [item.time_s]
            self.frames.append(item)
        else:
            stream, times_s = item.kind, item.time_s.tolist()
            self.samples[stream].append(item)
        self.times_s[stream] += times_s
        self.arrivals_s[stream].append((times_s[-1], arrived_s))
        return times_s[-1] - self.times_s[stream][0]


def probe(rig: Rig, duration_s: float) -> dict[str, Probe]:
    """Devices are opened all at once, as in a run. A sensor that hangs is left behind."""
    probes: dict[str, Probe] = {}
    for name in (name for name, spec in rig.sensors.items() if not spec.live):
        probes |= _together([Feed(rig, name)], duration_s)
    probes |= _together([Feed(rig, name) for name, spec in rig.sensors.items() if spec.live], duration_s)
    return {name: probes[name] for name in rig.sensors}


def _together(feeds: list[Feed], duration_s: float) -> dict[str, Probe]:
    probes = {feed.name: Probe() for feed in feeds}
    give_up = threading.Event()
    threads = {
        feed.name: threading.Thread(
            target=_listen, args=(feed, probes[feed.name], duration_s, give_up.is_set), daemon=True
        )
        for feed in feeds
    }
    for thread in threads.values():
        thread.start()
    late_s = max((feed.sensor.late_s for feed in feeds), default=0.0)
    deadline_s = time.monotonic() + OPEN_S + late_s + duration_s + CLOSE_S
    try:
        for thread in threads.values():
            thread.join(max(0.0, deadline_s - time.monotonic()))
    except KeyboardInterrupt:
        give_up.set()
        for thread in threads.values():
            thread.join(CLOSE_S)  # so that a strap's streams are stopped
        raise
    give_up.set()
    hung = DeviceError("it does not respond. Unplug it and plug it in again, or check the file's disk")
    return {name: Probe(error=hung) if threads[name].is_alive() else probes[name] for name in probes}


def _listen(feed: Feed, found: Probe, duration_s: float, give_up: Callable[[], bool]) -> None:
    """A device is read for `duration_s` from its first data or, if streams may be late, from the last's."""
    sensor, told = feed.sensor, False
    end_s = limit_s = time.monotonic() + OPEN_S + sensor.late_s
    try:
        with closing(feed.read()) as items:
            for item in items:
                now_s, streams = time.monotonic(), len(found.times_s)
                if isinstance(item, Frame) or (item is not None and len(item)):
                    if found.add(item, now_s) >= duration_s and not sensor.live:
                        break
                    if sensor.live and len(found.times_s) > streams and (sensor.late_s or not streams):
                        end_s = min(now_s, limit_s) + duration_s
                if give_up():
                    break
                if now_s > end_s:
                    awaited = [kind for kind in sensor.kinds if kind not in found.samples]
                    if not (sensor.late_s and awaited) or found.frames or now_s > limit_s:
                        break
                    if not told:
                        told = True
                        log.warning("%s: waiting up to %.0f s for %s", feed.name, limit_s - now_s, awaited[0])
    except Exception as error:
        found.error = error
    found.dropped = feed.sensor.dropped
