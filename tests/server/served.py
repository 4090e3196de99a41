"""A real server on loopback, whose results a test hands out one by one."""

import json
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import httpx
import numpy as np
from websockets.sync.client import connect

from tests.pipeline.fakes import pulse, scripted_rig
from vitalfuse.core.data import Samples
from vitalfuse.pipeline.session import Session
from vitalfuse.server import hub as hub_module
from vitalfuse.server.access import Access
from vitalfuse.server.hub import Hub
from vitalfuse.server.listen import serving

TOKEN = "0123456789abcdef+/="


def pulses(duration_s):
    time_s = np.arange(0, duration_s, 0.02)
    return "ppg", lambda: iter([Samples("ppg", time_s, pulse(time_s)[:, None])])


# By the last of its 20 results, `ear` has been lost.
RIG = scripted_rig({"finger": pulses(20), "ear": pulses(12)}, live=False)


@cache
def results():
    return list(Session(RIG))


@dataclass
class Served:
    hub: Hub
    url: str
    client: httpx.Client

    def get(self, path, **options):
        return self.client.get(self.url + path, **options)

    def connect(self, query="", **options):
        return connect(f"ws{self.url[4:]}/v1/stream{query}", proxy=None, open_timeout=60, **options)


def receive(socket, condition=lambda _: True):
    for _ in range(100):
        if condition(snapshot := json.loads(socket.recv(60))):
            return snapshot
    raise AssertionError("it never happened")


@contextmanager
def served(monkeypatch, access=None, hub=None, seconds=20, port=0):
    """Results do not go stale unless a test sets `STALE_S` itself."""
    monkeypatch.setattr(hub_module, "STALE_S", 1e6)
    if hub is None:
        hub = Hub(Session(RIG), "rig.yaml")
        for vitals in results()[:seconds]:
            hub.publish(vitals)
    with serving(hub, access or Access(), port) as url, httpx.Client(trust_env=False, timeout=60) as client:
        yield Served(hub, url, client)
