"""A run's events as a table."""

import math
from collections.abc import Iterable
from typing import Any

from vitalfuse.core.results import Event

COLUMNS = ("event", "start_s", "end_s", "detected_s", "detail")


def event_row(event: Event) -> tuple[Any, ...]:
    end_s = None if event.end_s is None else round(float(event.end_s), 1)
    return event.name, round(float(event.start_s), 1), end_s, event.detected_s, event.detail


def event_label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def logged(log: Iterable[Event], news: Iterable[Event], limit: float = math.inf) -> list[Event]:
    """The log after one more second: the latest `limit` that have ended, in that order, then the others."""
    news = list(news)
    ended = [event for event in (*log, *news) if event.end_s is not None]
    return ended[int(max(0, len(ended) - limit)) :] + [event for event in news if event.end_s is None]
