"""The clock for a program with its own capture loop: time moves with the data that it pushes."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager

from numpy.typing import ArrayLike

from vitalfuse.core.data import Frame, Samples
from vitalfuse.core.errors import InputError
from vitalfuse.core.results import Health, Hrv, Vitals
from vitalfuse.pipeline.device_worker import QUIET_S
from vitalfuse.pipeline.engine import Engine
from vitalfuse.pipeline.feed import Feed
from vitalfuse.pipeline.file_cursor import Extent
from vitalfuse.pipeline.messages import Delivery, Tick
from vitalfuse.pipeline.replay import MAX_SILENCE_S
from vitalfuse.rig.document import suggest
from vitalfuse.rig.load import RigSource, load_rig
from vitalfuse.sensors.push import PushSensor, checked_time

log = logging.getLogger(__name__)


class Pipeline:
    """Push frames and samples in; each call returns the results that have become due.

    Every sensor of the rig has `type: push`. Times are seconds on any one clock, and the first one
    pushed becomes 0. A second is due when every sensor has passed it, or when one is `wait_s` past it.
    """

    def __init__(self, rig: RigSource, *, wait_s: float = 1.0) -> None:
        checked = load_rig(rig)
        if not wait_s >= 0:
            raise InputError(f"wait_s must be 0 or more, not {wait_s!r}")
        self._feeds = {name: Feed(checked, name) for name in checked.sensors}
        self._sensors: dict[str, PushSensor] = {}
        for name, feed in self._feeds.items():
            if not isinstance(feed.sensor, PushSensor):
                raise InputError(f"sensor {name!r}: a Pipeline takes only sensors of `type: push`")
            self._sensors[name] = feed.sensor
        self._engine = Engine(checked)
        self._wait_s = wait_s
        self._extents = {name: Extent() for name in checked.sensors}
        self._reached_s = {
            (name, kind): -math.inf for name, sensor in self._sensors.items() for kind in sensor.kinds
        }
        self._origin_s: float | None = None
        self._second = 0  # of the last result
        self._late: set[str] = set()

    def push_samples(
        self, sensor: str, time_s: ArrayLike, values: ArrayLike, *, kind: str | None = None
    ) -> list[Vitals]:
        """One sample or many, a row for each time. `kind` is needed where the sensor has several."""
        with self._sensor(sensor) as checker:
            samples = checker.samples(time_s, values, kind)
        return self._push(sensor, samples, *samples.time_s[[0, -1]]) if len(samples) else []

    def push_frame(
        self,
        sensor: str,
        time_s: float,
        *,
        color: ArrayLike | None = None,
        infrared: ArrayLike | None = None,
        depth_mm: ArrayLike | None = None,
    ) -> list[Vitals]:
        """Aligned images of one instant. `color` is RGB, whereas OpenCV gives BGR."""
        with self._sensor(sensor) as checker:
            frame = checker.frame(time_s, color=color, infrared=infrared, depth_mm=depth_mm)
        return self._push(sensor, frame, frame.time_s, frame.time_s)

    def advance(self, time_s: float) -> list[Vitals]:
        """The results up to `time_s`, whatever has been pushed: for when the sensors fall silent."""
        time_s = checked_time(time_s)
        return self._results_until(time_s - self._origin(time_s, time_s))

    def finish(self) -> list[Vitals]:
        """The results that are still waiting for a slower sensor, at the end of the data."""
        results = []
        while any(extent.fills(self._second + 1) for extent in self._extents.values()):
            results.append(self._tick())
        return results

    def hrv(self) -> dict[str, Hrv]:
        """Over everything so far, by source."""
        return self._engine.hrv()

    @contextmanager
    def _sensor(self, name: str) -> Iterator[PushSensor]:
        """The sensor of this name, which its complaints get too."""
        if name not in self._sensors:
            raise InputError(f"no sensor is named {name!r}. {suggest(name, self._sensors)}")
        try:
            yield self._sensors[name]
        except InputError as error:
            raise InputError(f"sensor {name!r}: {error}") from None

    def _origin(self, first_s: float, last_s: float) -> float:
        """The pushed time that is the run's 0. It refuses times that cannot be on the same clock."""
        origin_s = first_s if self._origin_s is None else self._origin_s
        now_s = origin_s + max(self._second, *self._reached_s.values())
        if max(last_s - now_s, origin_s - first_s) > MAX_SILENCE_S:
            raise InputError(
                f"the times {first_s:g} to {last_s:g} reach over {MAX_SILENCE_S // 3600} hours from those "
                "before. Give seconds, on one clock for all sensors"
            )
        self._origin_s = origin_s
        return origin_s

    def _push(self, name: str, item: Samples | Frame, first_s: float, last_s: float) -> list[Vitals]:
        feed = self._feeds[name]
        feed.shift_s = feed.sensor.options.offset_s - self._origin(first_s, last_s)
        kinds = (item.kind,) if isinstance(item, Samples) else feed.sensor.kinds
        if round(first_s + feed.shift_s, 6) < max(self._reached_s[name, kind] for kind in kinds):
            raise InputError(f"sensor {name!r}: the time {first_s} is earlier than one pushed before")
        if self._second > max(0.0, first_s + feed.shift_s + QUIET_S) and name not in self._late:
            self._late.add(name)
            log.warning("%s: data came after its results were due. Push in turns, or raise wait_s", name)
        for samples in feed.convert(item):
            self._extents[name].add(samples)
            self._engine.take(Delivery(name, samples))
        self._reached_s |= {(name, kind): round(last_s + feed.shift_s, 6) for kind in kinds}
        reached_s = self._reached_s.values()
        return self._results_until(max(min(reached_s), max(reached_s) - self._wait_s))

    def _results_until(self, time_s: float) -> list[Vitals]:
        return [self._tick() for _ in range(self._second, math.floor(max(time_s, 0)))]

    def _tick(self) -> Vitals:
        self._second += 1
        health = {name: self._health(extent) for name, extent in self._extents.items()}
        return self._engine.step(Tick(float(self._second), health))

    def _health(self, extent: Extent) -> Health:
        if extent.end_s == -math.inf:
            return Health("connecting")
        if self._second - extent.end_s > QUIET_S:
            return Health("lost", message="nothing is being pushed")
        return Health("running", extent.rate_hz)
