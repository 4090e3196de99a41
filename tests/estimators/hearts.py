"""What the tests of beat-by-beat estimators share."""

import numpy as np

from vitalfuse.core.data import Samples
from vitalfuse.simulation import Body, Person, Scene


def subject(duration_s=30, **person):
    scene = Scene(duration_s, (Person(**person),))
    return scene, Body(scene)


def samples(kind, time_s, values):
    return Samples(kind, np.asarray(time_s, float), np.asarray(values, float).reshape(len(time_s), -1))


def readings(seconds, vital="heart_rate", since_s=10):
    return [vitals.readings["it"][vital] for vitals in seconds if vitals.time_s >= since_s]


def errors(seconds, truth, vital="heart_rate", since_s=10):
    """Infinite where there is no value."""
    found = readings(seconds, vital, since_s)
    return np.array([abs((each.value or np.inf) - truth(since_s + k)) for k, each in enumerate(found)])


def ok_share(seconds, vital="heart_rate", since_s=10):
    return np.mean([each.status == "ok" for each in readings(seconds, vital, since_s)])


def beats(seconds):
    return np.array([beat.time_s for vitals in seconds for beat in vitals.beats.get("it", ())])


def offsets(found_s, true_s):
    """From the nearest true beat to each one found."""
    return found_s - true_s[np.abs(found_s[:, None] - true_s).argmin(axis=1)]
