"""From an FMCW radar's chirps to the echo of one person."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitalfuse.dsp.demodulation import fit_arc

Complexes = NDArray[np.complexfloating[Any, Any]]

MEMORY_S = 6.0  # holds a breath
REVIEW_S = 0.5
SEARCH_S = 8.0  # at the start, whoever moves most is taken at once
PATIENCE_S = 30.0  # later another echo must be `STRONGER` for this long, since a neighbour may fidget
STRONGER = 10.0
PRESENT = 3.0  # times the median bin's moving power: the heartbeat gives more, even in a held breath
BETTER = 1.5  # new weights must gather this much more power, since each change is a jolt in the signal


def range_profiles(chirps: NDArray[Any]) -> Complexes:
    """The echo in each range bin, along the last axis. Real samples give half as many bins."""
    size = chirps.shape[-1]
    tapered = (chirps - chirps.mean(axis=-1, keepdims=True)) * np.hanning(size + 2)[1:-1] / size
    return np.fft.fft(tapered) if np.iscomplexobj(chirps) else np.fft.rfft(tapered)


def _centre(echo: Complexes) -> complex:
    """The static part of an echo. A short arc does not tell its centre well, so then its mean serves."""
    swing = echo - echo.mean()
    centre = complex(*fit_arc(np.column_stack([swing.real, swing.imag])).centre)
    return complex(echo.mean() + centre * (abs(centre) < 2 * swing.std()))


class RangeFollower:
    """Finds the range at which somebody moves, follows it, and adds up the channels there in phase.

    A frame's echo depends on earlier frames alone, however they are cut into blocks.
    """

    def __init__(self, rate_hz: float) -> None:
        self.bin: int | None = None
        self._rate_hz = rate_hz
        self._every = max(2, round(REVIEW_S * rate_hz))
        self._count = 0
        self._blocks: list[Complexes] = []
        self._weights: Complexes | None = None
        self._static = 0j
        self._outshone_s = 0.0

    def echo(self, profiles: Complexes) -> Complexes:
        """One value for each of the profiles (frames, channels, bins). NaN until a range is chosen."""
        echo = np.full(len(profiles), complex(np.nan, np.nan))
        done = 0
        while done < len(profiles):
            block = profiles[done : done + self._every - self._count % self._every]
            if self._weights is not None:
                echo[done : done + len(block)] = np.tensordot(block, self._weights) - self._static
            self._blocks.append(block)
            done, self._count = done + len(block), self._count + len(block)
            if self._count % self._every == 0:
                self._blocks = [np.concatenate(self._blocks)[-round(MEMORY_S * self._rate_hz) - 2 :]]
                self._review(self._blocks[0])
        return echo

    def _review(self, past: Complexes) -> None:
        static = past.mean(axis=0)
        moving = (past - static) * np.linspace(0, 1, len(past) + 1)[1:, None, None]  # the latest counts most
        self.bin = self._range((moving.real**2 + moving.imag**2).sum(axis=(0, 1)))
        # The principal component of the channels and the neighbouring bins is their matched beam.
        near = slice(max(0, self.bin - 1), self.bin + 2)
        columns = moving[..., near].reshape(len(past), -1)
        powers, beams = np.linalg.eigh(columns.conj().T @ columns)
        weights = np.zeros_like(static)
        weights[:, near] = beams[:, -1].reshape(len(static), -1)
        if self._weights is not None:
            old = np.tensordot(moving, self._weights)
            if powers[-1] <= BETTER * np.vdot(old, old).real:
                return
            weights *= np.exp(1j * np.angle(np.vdot(columns @ beams[:, -1], old)))
        self._weights, self._static = weights, _centre(np.tensordot(past, weights))

    def _range(self, power: NDArray[Any]) -> int:
        strongest = int(power.argmax())
        if self.bin is None or self._count < SEARCH_S * self._rate_hz:
            return strongest
        first = max(0, self.bin - 1)
        followed = first + int(power[first : self.bin + 2].argmax())
        outshone = power[strongest] > STRONGER * power[followed]
        self._outshone_s = self._outshone_s + REVIEW_S if outshone else 0.0
        gone = power[followed] < PRESENT * np.median(power)
        return strongest if outshone and (gone or self._outshone_s > PATIENCE_S) else followed
