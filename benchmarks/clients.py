"""`vitalfuse serve` on a simulated live radar and ECG, with 100 WebSocket clients on loopback.

One client never reads. The target: the other 99 get every result within 200 ms of its second.
"""

import argparse
import asyncio
import json
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
from datetime import datetime
from pathlib import Path

import numpy as np
from boards import radar_and_ecg
from websockets.asyncio.client import connect

from vitalfuse import simulation

CLIENTS = 100
LIMIT_MS = 200


def memory_mib(pid):
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) / 1024


async def listen(stream, seconds):
    """How late each result came. A missing one counts as infinitely late."""
    late_ms = dict.fromkeys(seconds, np.inf)
    async for text in stream:
        now_s, snapshot = time.time(), json.loads(text)
        if snapshot["state"] == "running" and late_ms.get(snapshot["time_s"]) == np.inf:
            late_ms[snapshot["time_s"]] = 1000 * (
                now_s - datetime.fromisoformat(snapshot["time"]).timestamp()
            )
        if (snapshot["time_s"] or 0) >= seconds[-1]:
            break
    await stream.close()
    return list(late_ms.values())


async def measure(port, pid, duration_s):
    url = f"ws://127.0.0.1:{port}/v1/stream?waves=true"  # the largest messages, as the dashboard takes them
    with socket.socket() as narrow:
        narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)  # so that it soon blocks the sender
        narrow.connect(("127.0.0.1", port))
        stalled = await connect(url, sock=narrow, proxy=None, ping_interval=None)
        stalled.transport.pause_reading()
        streams = [await connect(url, proxy=None) for _ in range(CLIENTS - 1)]
        first = int(json.loads(await streams[-1].recv())["time_s"] or 0) + 2
        before_mib = memory_mib(pid)
        async with asyncio.timeout(duration_s + 30):
            late_ms = await asyncio.gather(*(listen(s, range(first, first + duration_s)) for s in streams))
        print(f"The server's memory: {before_mib:.0f} MiB before, {memory_mib(pid):.0f} MiB after")
        stalled.transport.abort()
    return np.array(late_ms)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=int, default=60, metavar="SECONDS")
    duration_s = parser.parse_args().duration

    with tempfile.TemporaryDirectory() as folder:
        rig = Path(folder, "rig.json")
        rig.write_text(json.dumps({"sensors": radar_and_ecg(simulation.Scene(duration_s=60))}))
        command = [sys.executable, "-m", "vitalfuse", "serve", rig, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                port = int(re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[1])
                threading.Thread(target=server.stdout.read, daemon=True).start()  # or its pipe fills up
                late_ms = asyncio.run(measure(port, server.pid, duration_s))
            finally:
                server.terminate()

    print(f"{late_ms.shape[1]} results to each of {len(late_ms)} clients, {np.isinf(late_ms).sum()} missing")
    print(f"Median {np.median(late_ms):.0f} ms late, at most {late_ms.max():.0f} ms")
    met = late_ms.max() <= LIMIT_MS
    print("The target is met." if met else "The target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
