"""A board on a pseudo-terminal, behind a link that comes and goes like /dev/serial/by-id."""

import itertools
import os
import select
import threading
import time

import pytest

tty = pytest.importorskip("tty", reason="pseudo-terminals need a POSIX system")


class Board:
    def __init__(self, link):
        self.link = link
        self.port = str(link)
        self._thread = None
        self._master = None

    def plug(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._unplugged = threading.Event()
        self.link.symlink_to(os.ttyname(self._slave))
        return self

    def send(self, lines, rate_hz=float("inf")):
        """Print lines at a rate, from a thread, until they end or the board is unplugged."""

        def work():
            start_s, remaining = time.monotonic(), iter(lines)
            for sent in itertools.count(0, 50):
                self._unplugged.wait(max(0.0, start_s + sent / rate_hz - time.monotonic()))
                if not (data := b"".join(itertools.islice(remaining, 50))):
                    return
                while data:
                    if self._unplugged.is_set():
                        return
                    if select.select([], [self._master], [], 0.05)[1]:
                        data = data[os.write(self._master, data) :]

        self._thread = threading.Thread(target=work, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._master is None:
            return
        self._unplugged.set()
        if self._thread:
            self._thread.join()
        self.link.unlink()
        os.close(self._master)
        os.close(self._slave)
        self._master = None


@pytest.fixture
def board(tmp_path):
    pytest.importorskip("serial")
    board = Board(tmp_path / "ttyRADAR").plug()
    yield board
    board.unplug()
