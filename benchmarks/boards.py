"""Simulated sensor boards on pseudo-terminals, for benchmarks that run in real time (Linux and macOS)."""

import itertools
import os
import pty
import threading
import time
import tty
from contextlib import suppress

import numpy as np

from vitalfuse import simulation

PACKETS_HZ = 50


def radar_and_ecg(scene):
    """Rig entries for a 2 kHz radar and a 500 Hz ECG, which send for as long as this process lives."""
    return {
        "radar": _board("iq", 2000, simulation.radar(scene)[1]),
        "ecg": _board("ecg", 500, simulation.ecg(scene, rate_hz=500)[1][:, np.newaxis]),
    }


def _board(kind, rate_hz, values):
    board, port = pty.openpty()
    tty.setraw(port)
    os.set_blocking(board, False)
    lines, size = [",".join(f"{value:.5g}" for value in row) + "\n" for row in values], rate_hz // PACKETS_HZ
    packets = ["".join(lines[first : first + size]).encode() for first in range(0, len(lines), size)]

    def send():
        for packet in paced(itertools.cycle(packets), PACKETS_HZ):
            with suppress(BlockingIOError):  # nobody has opened the port yet
                os.write(board, packet)

    threading.Thread(target=send, daemon=True).start()
    return {"type": "serial", "port": os.ttyname(port), "kind": kind, "rate_hz": rate_hz}


def paced(items, rate_hz):
    start_s = time.monotonic()
    for count, item in enumerate(items):
        time.sleep(max(0.0, start_s + count / rate_hz - time.monotonic()))
        yield item
