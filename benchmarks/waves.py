"""Seeded synthetic signals of many rates, shapes and rhythms. They are simulated, and cruder than people."""

import numpy as np
from scipy import signal

from vitalfuse.dsp.series import bandpass

RHYTHMS = ("steady", "steady", "sinus arrhythmia", "racing", "premature", "fibrillation")


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def heartbeats(random, rate_bpm, rhythm, duration_s, breaths_bpm=15.0):
    """Beat times from before 0 until after the end."""
    swing = random.uniform(0.04, 0.1) if rhythm == "sinus arrhythmia" else random.uniform(0, 0.03)
    swing *= min(1, 80 / rate_bpm)
    start_s = random.uniform(8, 20)
    factor = log_uniform(random, 1.3, 1.9) ** (1 if rate_bpm < 105 else -1) if rhythm == "racing" else 1
    beats_s, owed = [-random.uniform(2, 4)], 0.0
    while (now_s := beats_s[-1]) < duration_s + 2:
        sway = np.sin(2 * np.pi * breaths_bpm / 60 * now_s) + 0.4 * random.normal()
        share, owed = 1 + swing * sway + owed, 0.0
        if rhythm == "fibrillation":
            share = 0.55 + random.gamma(4, 0.45 / 4)
        elif rhythm == "premature" and share < 1.15 and random.random() < 0.08:
            share, owed = 0.7, 0.3
        rate = rate_bpm * np.interp(now_s, [start_s, start_s + 15], [1, factor])
        beats_s.append(now_s + max(0.17, 60 / rate * share))
    return np.array(beats_s)


def mean_rate(events_s, now_s, span_s):
    """Cycles a minute over the span before `now_s`."""
    start_s = max(0, now_s - span_s)
    return 60 * np.ptp(np.interp([start_s, now_s], events_s, np.arange(len(events_s)))) / (now_s - start_s)


def bumps(time_s, beats_s, parts):
    """A Gaussian bump at each beat for each (delay, width, height) of `parts`."""
    wave = np.zeros(len(time_s))
    for beat_s in beats_s:
        near = slice(*time_s.searchsorted([beat_s - 0.6, beat_s + 2]))
        for delay_s, width_s, height in parts:
            wave[near] += height * np.exp(-0.5 * ((time_s[near] - beat_s - delay_s) / width_s) ** 2)
    return wave


def pulse(random, time_s, beats_s):
    """A pulse wave with a standard deviation of 1: rounded, notched, or sharp as after an analogue filter."""
    period_s = np.median(np.diff(beats_s))
    k = min(random.uniform(1, 1.4), np.sqrt(period_s), 1.6 * period_s)
    shape = random.choice(["rounded", "notched", "notched", "sharp"])
    if shape == "rounded":
        phase = 2 * np.pi * np.interp(time_s, beats_s, np.arange(len(beats_s)))
        overtone = random.uniform(0.1, 0.7) * min(1, 1.2 * period_s)
        wave = sum(
            overtone**n / (1 + n / 2) * np.sin((n + 1) * phase + n * random.uniform(-1, 1)) for n in range(3)
        )
    elif shape == "notched":
        first = (0.15, random.uniform(0.05, 0.09), 1)
        second = (random.uniform(0.33, 0.48), random.uniform(0.08, 0.14), random.uniform(0.15, 0.6))
        wave = bumps(time_s, beats_s, np.array([first, second]) * [k, k, 1])
    else:
        dip = (random.uniform(0.12, 0.2), random.uniform(0.06, 0.1), -random.uniform(0.2, 0.6))
        parts = [(0, random.uniform(0.04, 0.06), 1), dip, (0.35, 0.06, random.uniform(0, 0.2))]
        wave = bumps(time_s, beats_s, np.array(parts) * [k, k, 1])
    return (wave - wave.mean()) / wave.std()


def noise(random, time_s, band_hz=(0.6, 3.5)):
    """Hiss or drift, with a standard deviation of 1 inside a band."""
    rate_hz = 1 / (time_s[1] - time_s[0])
    memory = random.choice([0, 0.9, 0.99]) ** (30 / rate_hz)
    values = signal.lfilter([1], [1, -memory], random.normal(size=len(time_s)))
    return values / bandpass(values, *band_hz, rate_hz).std()


def breathed_on(random, time_s, wave, breaths_bpm, most=0.15):
    """Breathing changes each beat's size, and moves the baseline."""
    phase = 2 * np.pi * breaths_bpm / 60 * time_s
    size, baseline = random.uniform(0, most), random.uniform(0, most) * np.ptp(wave)
    return wave * (1 + size * np.sin(phase)) + baseline * np.sin(phase + random.uniform(0, 6))


def ecg(random, time_s, beats_s):
    """One lead with an R wave of about 1, and the name of its shape."""
    period_s = np.median(np.diff(beats_s))
    k = min(1.15, np.sqrt(period_s), 1.7 * period_s)
    uniform = random.uniform
    p, t = (-0.16 * k, 0.022 * k, 0.12), (0.28 * k, 0.05 * k, uniform(-0.4, 0.5))
    qrs = [(-0.025, 0.008, -0.1), (0, uniform(0.008, 0.013), 1), (0.027, 0.009, -uniform(0.1, 0.8))]
    wide = [(0.03, uniform(0.02, 0.035) * k, -1), (0.33 * k, 0.06 * k, uniform(0.2, 0.6))]
    spike = (-0.04, 0.002, uniform(1, 4))
    shapes = {
        "normal": [p, *qrs, t],
        "peaked T": [p, *qrs, (uniform(0.24, 0.33) * k, uniform(0.025, 0.045) * k, uniform(0.8, 2))],
        "tall P": [(-uniform(0.16, 0.3) * k, 0.02 * k, uniform(0.25, 0.45)), *qrs, t],
        "bundle branch block": [p, (-0.02, 0.014, 0.7), (0.04, 0.018, 1), (0.3 * k, 0.05 * k, -0.4)],
        "paced": [spike, *wide],
        "twice paced": [(-uniform(0.18, 0.32) * k, 0.002, uniform(1, 3)), p, spike, *wide],
    }
    name = random.choice(["normal", *list(shapes)[: 6 if period_s > 0.45 else 2]])
    return bumps(time_s, beats_s, shapes[name]), name


def machine(random, time_s):
    """What a generator or a recorder's calibration makes, and its name."""
    phase = time_s * log_uniform(random, 0.5, 4) % 1
    duty = log_uniform(random, 0.04, 0.5)
    shapes = {
        "square pulses": 1.0 * (phase < duty),
        "pulses of both signs": 1.0 * (phase < duty / 2) - ((phase + 0.5) % 1 < duty / 2),
        "sine": np.sin(2 * np.pi * phase),
        "sawtooth": phase,
        "mains": np.sin(2 * np.pi * (random.choice([50, 60]) + random.normal(0, 0.1)) * time_s),
    }
    name = random.choice(list(shapes))
    return shapes[name], name


def breaths(random, rate_bpm, unevenness, duration_s):
    """When each breath begins, from before 0 until after the end."""
    lengths_s = 60 / rate_bpm * np.exp(unevenness * random.normal(size=int(duration_s * rate_bpm / 30) + 6))
    return lengths_s.cumsum() - 2 * lengths_s[0] - lengths_s[1] * random.random()


def breathing(random, time_s, breaths_s, unevenness):
    """The chest's travel, from 0 to about 1. Breathing in is quicker than out, and a rest may follow."""
    count = np.interp(time_s, breaths_s, np.arange(len(breaths_s)))
    rise, rest = random.uniform(0.3, 0.5), random.uniform(0, 0.4)
    phase = np.interp(count % 1, [0, rise * (1 - rest), 1 - rest], [0, np.pi, 2 * np.pi])
    depths = np.exp(1.5 * unevenness * random.normal(size=len(breaths_s)))
    return depths[count.astype(int)] * (1 - np.cos(phase)) / 2
