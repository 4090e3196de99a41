"""Pictures for aiming cameras. One is drawn only when somebody has asked for it, and none is stored."""

import asyncio
import time
from collections.abc import Iterable

from vitalfuse.core.data import Frame
from vitalfuse.pipeline.feed import Feed

PAUSE_S = 0.12  # between pictures, which take their time from vision
PATIENCE_S = 1.5  # a file's frames come in a burst each second


class Previews:
    def __init__(self, feeds: Iterable[Feed]) -> None:
        self._asked_s: dict[str, float] = {}
        self._drawn: dict[str, tuple[float, bytes]] = {}
        for feed in feeds:
            feed.watchers.append(self._see)

    @property
    def names(self) -> list[str]:
        """The sensors that have delivered a frame."""
        return sorted(self._drawn.copy())

    async def jpeg(self, name: str) -> bytes | None:
        """The camera's next picture, or None if no frame comes."""
        asked_s = self._asked_s[name] = time.monotonic()
        while time.monotonic() - asked_s < PATIENCE_S:
            await asyncio.sleep(PAUSE_S / 3)
            drawn_s, picture = self._drawn[name]
            if drawn_s >= asked_s:
                return picture
        return None

    def _see(self, feed: Feed, frame: Frame) -> None:
        drawn_s, _ = self._drawn.setdefault(feed.name, (0.0, b""))
        if self._asked_s.get(feed.name, 0.0) > drawn_s and time.monotonic() - drawn_s > PAUSE_S:
            import cv2  # slow to import, and only cameras need it

            _, data = cv2.imencode(".jpg", cv2.cvtColor(feed.tracer.preview(frame), cv2.COLOR_RGB2BGR))
            self._drawn[feed.name] = (time.monotonic(), data.tobytes())
