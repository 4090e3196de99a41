"""From a few seconds of a sensor's data to its rates, its faults and their remedies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vitalfuse.core.data import COLUMNS, Floats, Samples
from vitalfuse.core.errors import VitalfuseError
from vitalfuse.diagnostics.faults import MAX_CLIPPED, Fault
from vitalfuse.diagnostics.picture import picture
from vitalfuse.diagnostics.probe import FRAMES, OPEN_S, Probe
from vitalfuse.dsp.series import bandpass
from vitalfuse.rig.model import SensorSpec

# Below these, the pulse's harmonics, the radar's heart sounds or the QRS complex alias.
MIN_RATE_HZ = {FRAMES: 10, "rgb": 10, "nir": 10, "tof": 10, "ppg": 10, "iq": 100, "ecg": 100}
WAVES = ("iq", "ecg", "ppg", "respiration", "rgb", "nir", "tof", "chest")  # never constant in life
MIN_SPAN_S = 0.9  # the first result is due after 1 s
MAX_PACE_ERROR = 0.05  # the drift that a live run corrects
MAX_LOST = 0.02
INTERVALS_MS = (250, 2500)
QRS_HZ = (5, 30)
MIN_ECG_KURTOSIS = 4  # noise has 3, hum 1.5, and an ECG 5 or more


@dataclass(frozen=True)
class Diagnosis:
    facts: tuple[str, ...]
    faults: tuple[Fault, ...]


def diagnose(spec: SensorSpec, probe: Probe) -> Diagnosis:
    notes = list(_notes(spec, probe))
    facts = tuple(note for note in notes if isinstance(note, str))
    return Diagnosis(facts, tuple(note for note in notes if isinstance(note, Fault)))


def _notes(spec: SensorSpec, probe: Probe) -> Iterator[str | Fault]:
    if probe.error:
        yield Fault(str(probe.error) if isinstance(probe.error, VitalfuseError) else repr(probe.error))
    elif not probe.times_s:
        waited_s = OPEN_S + spec.cls.late_s
        silent = f"it opened, but sent nothing in {waited_s:g} s. Check that it is switched on and sending"
        yield Fault(silent if spec.live else "it holds no data")
    elif not spec.live and (span_s := max(map(np.ptp, probe.times_s.values()))) < MIN_SPAN_S:
        yield Fault(f"too short to measure: its data spans {span_s:.2f} s. Record 10 s or more")
    for stream in (stream for stream, times_s in probe.times_s.items() if len(times_s) > 1):
        yield from _timing(spec, probe, stream)
    for chunks in probe.samples.values():
        yield from _signal(chunks)
    if "ecg" in probe.samples:
        yield from _heartbeats(probe)
    if probe.frames:
        yield from picture(spec, list(probe.frames))
    elif probe.samples and (absent := [kind for kind in spec.kinds if kind not in probe.samples]):
        yield Fault(f"no {' or '.join(absent)} came", fatal=False)
    if probe.dropped:
        share = probe.dropped / (probe.dropped + sum(map(len, probe.times_s.values())))
        lost = f"{probe.dropped:,} samples, frames or lines were lost ({share:.1%})"
        remedy = ". Shorten the cable, avoid hubs, raise `baud`, or lower the rate" if spec.live else ""
        yield Fault(lost + remedy, fatal=False) if share > MAX_LOST else lost


def _timing(spec: SensorSpec, probe: Probe, stream: str) -> Iterator[str | Fault]:
    time_s = probe.times_s[stream]
    span_s = time_s[-1] - time_s[0]
    pace = _pace(probe.arrivals_s[stream]) if spec.live else 1.0
    rate_hz = pace * (len(time_s) - 1) / span_s if span_s > 0 else 0.0
    yield f"{stream} at {rate_hz:.4g} Hz"
    if abs(pace - 1) > MAX_PACE_ERROR and (stated_hz := getattr(spec.options, "rate_hz", None)):
        sent_hz = float(f"{pace * stated_hz:.2g}")
        yield Fault(f"it sends about {sent_hz:g} samples a second, but `rate_hz` is {stated_hz:g}")
    elif 0 < rate_hz < 0.95 * MIN_RATE_HZ.get(stream, 0):
        remedy = (
            "Add light, or lower the size"
            if stream == FRAMES and spec.live
            else "Check `rate_hz` and `time_unit`"
        )
        yield Fault(f"{stream} should come at {MIN_RATE_HZ[stream]} Hz or more. {remedy}", fatal=False)


def _pace(arrivals_s: list[tuple[float, float]]) -> float:
    """The sensor's seconds to one of ours, from the promptest delivery of the first and last third."""
    if len(arrivals_s) < 9:
        return 1.0
    device_s, host_s = np.array(arrivals_s).T
    pace, third = np.ptp(device_s) / max(np.ptp(host_s), 1e-3), len(host_s) // 3
    lead_s = device_s - pace * host_s
    first, last = lead_s[:third].argmax(), len(lead_s) - third + lead_s[-third:].argmax()
    return float((device_s[last] - device_s[first]) / max(host_s[last] - host_s[first], 1e-3))


def _signal(chunks: list[Samples]) -> Iterator[Fault]:
    kind, table = chunks[0].kind, np.concatenate([chunk.values for chunk in chunks])
    for name, column in zip(COLUMNS.get(kind, ()), table.T, strict=False):
        label, values = name if name == kind else f"{kind} column {name}", column[np.isfinite(column)]
        if not len(values):
            yield Fault(f"{label} has no values: {chunks[0].missing}")
        elif kind == "ibi" and not INTERVALS_MS[0] < np.median(values) < INTERVALS_MS[1]:
            yield Fault(f"intervals near {np.median(values):g} cannot be milliseconds. Check `columns`")
        elif kind in WAVES and len(values) > 1 and not np.ptp(values):
            yield Fault(f"{label} is flat at {values[0]:g}. Check the wiring, the contact and `columns`")
        # A radar starts against its limits, so only the later half counts.
        elif kind in WAVES and (share := _clipped(values[len(values) // 2 :])) > MAX_CLIPPED:
            yield Fault(
                f"{label} is clipped {share:.0%} of the time. Lower the gain, or move back", fatal=False
            )


def _heartbeats(probe: Probe) -> Iterator[Fault]:
    time_s, ecg = probe.times_s["ecg"], np.concatenate([chunk.values[:, 0] for chunk in probe.samples["ecg"]])
    ecg, span_s = ecg[np.isfinite(ecg)], time_s[-1] - time_s[0]
    if span_s > 2 and (rate_hz := len(ecg) / span_s) > 2 * QRS_HZ[1] and np.ptp(ecg):
        power = bandpass(ecg, *QRS_HZ, rate_hz) ** 2
        if np.mean(power**2) < MIN_ECG_KURTOSIS * np.mean(power) ** 2:
            yield Fault(
                "no heartbeat stands out of the ecg. Wet the electrodes, and check the leads", fatal=False
            )


def _clipped(values: Floats) -> float:
    """The share at an extreme that is far more common than the level beside it."""
    counts = np.unique(values, return_counts=True)[1]
    ends = [(counts[0], counts[1]), (counts[-1], counts[-2])] if len(counts) > 2 else []
    return float(sum(end for end, beside in ends if end > 5 * beside) / len(values))
