"""A sensor that reads WAV files, and an estimator that finds the heart rate in heart sounds."""

import wave
from collections.abc import Iterator

import numpy as np

from vitalfuse.plugin import (
    Candidate,
    Estimate,
    Estimator,
    EstimatorOptions,
    Findings,
    InputError,
    InputPath,
    Samples,
    Sensor,
    SensorOptions,
    Wave,
    Window,
    hookimpl,
)

LOUDNESS_HZ = 50


class WavOptions(SensorOptions):
    path: InputPath


class WavSensor(Sensor):
    """The first channel of a 16-bit WAV file."""

    Options = WavOptions
    kinds = ("sound",)  # a plugin may bring its own kind of samples

    def read(self) -> Iterator[Samples]:
        path = self.options.path
        try:
            with wave.open(str(path)) as file:
                if file.getsampwidth() != 2:
                    raise InputError(f"{path} is not 16-bit; convert it")
                rate_hz, done = file.getframerate(), 0
                while chunk := file.readframes(rate_hz):
                    sound = np.frombuffer(chunk, np.int16).reshape(-1, file.getnchannels())[:, :1]
                    time_s = (done + np.arange(len(sound))) / rate_hz
                    yield Samples("sound", time_s, sound / 32768, columns=("sound",))
                    done += len(sound)
        except (wave.Error, EOFError, ValueError) as error:
            raise InputError(f"{path} is not a whole WAV file: {error}") from error


class HeartSoundsOptions(EstimatorOptions):
    lowest_bpm: float = 40
    highest_bpm: float = 200


class HeartSounds(Estimator):
    """Heart rate from the rhythm of heart sounds."""

    Options = HeartSoundsOptions
    kinds = ("sound",)
    vitals = ("heart_rate",)
    window_s = 10.0

    def __init__(self, options: HeartSoundsOptions, kind: str) -> None:
        super().__init__(options, kind)
        if not 30 <= options.lowest_bpm < options.highest_bpm <= 300:
            raise InputError("lowest_bpm and highest_bpm must rise, within 30 to 300")

    def estimate(self, window: Window) -> Findings:
        loudness = _loudness(window.samples)
        if len(loudness) < 6 * LOUDNESS_HZ:
            return Findings((Estimate("heart_rate", reason="warming up"),))

        # The beat interval is the lag at which the loudness is most like itself.
        likeness = np.correlate(loudness, loudness, "full")[len(loudness) - 1 :]
        shortest = int(60 * LOUDNESS_HZ / self.options.highest_bpm)
        longest = int(60 * LOUDNESS_HZ / self.options.lowest_bpm)
        lag = shortest + int(np.argmax(likeness[shortest : longest + 1]))
        rhythm = float(likeness[lag] / likeness[0]) if likeness[0] else 0.0
        # Noise reaches about 0.25. Calibrate such a mapping against a reference before you trust it.
        quality = float(np.interp(rhythm, (0.3, 0.6), (0.0, 0.98)))
        if not quality:
            return Findings((Estimate("heart_rate", reason="no heart sounds"),))

        bpm = 60 * LOUDNESS_HZ / lag
        estimate = Estimate("heart_rate", (Candidate(bpm, sd=bpm / lag),), quality)
        return Findings((estimate,), wave=Wave(LOUDNESS_HZ, loudness))


def _loudness(samples: Samples) -> np.ndarray:
    """Samples are binned by their times, so that any rate will do, and gaps and NaN count as silence."""
    bins = ((samples.time_s - samples.time_s[0]) * LOUDNESS_HZ).astype(int)
    loudness = np.bincount(bins, np.nan_to_num(np.abs(samples.column("sound"))))
    return np.convolve(loudness - loudness.mean(), np.hanning(5), "same")


@hookimpl
def vitalfuse_sensors() -> dict[str, type[Sensor]]:
    return {"wav": WavSensor}


@hookimpl
def vitalfuse_estimators() -> dict[str, type[Estimator]]:
    return {"heart_sounds": HeartSounds}


@hookimpl
def vitalfuse_defaults() -> dict[str, str]:
    return {"sound": "heart_sounds"}
