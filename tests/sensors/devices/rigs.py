"""Reading one device in a test."""

import importlib
import os
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from vitalfuse.rig import registry

PATIENCE_S = 60


def make(type, **options):
    cls = registry.load("sensors", type)
    return cls(cls.Options(**options))


def gather(items, enough):
    """The items up to the point where `enough` of them have come."""
    found, deadline_s = [], time.monotonic() + PATIENCE_S
    for item in items:
        assert time.monotonic() < deadline_s, f"it never happened; last: {found[-3:]}"
        if item is not None:
            found.append(item)
        if enough(found):
            break
    return found


def read(sensor, enough=lambda found: False):
    with closing(sensor.read()) as items:
        return gather(items, enough)


def first(sensor, count):
    return read(sensor, lambda found: len(found) >= count)


def stream(chunks, kind):
    """The times and the values of one kind."""
    chunks = [chunk for chunk in chunks if chunk.kind == kind]
    return np.concatenate([c.time_s for c in chunks]), np.concatenate([c.values for c in chunks])


def import_isolated(sdk):
    """Import an SDK that uses the network, but only in the namespace that test_networked.py makes."""
    outer = os.environ.get("OUTER_NETWORK")
    if outer is None or outer == str(Path("/proc/self/ns/net").readlink()):
        pytest.skip("run through test_networked.py", allow_module_level=True)
    return importlib.import_module(sdk)
