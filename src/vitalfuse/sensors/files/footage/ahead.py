"""Producing items in a thread while the caller works on earlier ones."""

import queue
import threading
from collections.abc import Generator
from contextlib import closing
from typing import TypeVar

T = TypeVar("T")

DEPTH = 6  # enough to ride out a slow step of the consumer; six 4K frames take 75 MB


def ahead(items: Generator[T, None, None], depth: int = DEPTH) -> Generator[T, None, None]:
    """Yield `items`, made up to `depth` early in a thread. Its errors are raised here. Closing ends it."""
    made: queue.Queue[tuple[T] | BaseException | None] = queue.Queue(depth)
    unwanted = threading.Event()

    def produce() -> None:
        try:
            with closing(items):
                for item in items:
                    made.put((item,))
                    if unwanted.is_set():
                        return
            made.put(None)
        except BaseException as error:
            made.put(error)

    thread = threading.Thread(target=produce, name="vitalfuse-decode", daemon=True)
    thread.start()
    try:
        while isinstance(result := made.get(), tuple):
            yield result[0]
        if result is not None:
            raise result
    finally:
        unwanted.set()
        while not made.empty():  # makes room for the one item that the thread may still put
            made.get()
        thread.join()
