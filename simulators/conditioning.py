"""What happens to a signal between its transducer and the converter: a filter, drift, hum and spikes."""

import math
import random
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SMALLEST_SPIKE = 0.3  # of the largest


@dataclass(frozen=True)
class Flaws:
    """Of one channel. `filter` is a time constant; the others are in raw units, and `drift` is for a second."""

    filter: float = 0.0
    hum: float = 0.0
    spike: float = 0.0  # the largest
    drift: float = 0.0  # the fastest


NO_FLAWS = Flaws()


@dataclass(frozen=True)
class Interference:
    mains_hz: float
    spike_interval: float  # on average
    spikes_on_all: float  # the share of spikes that strike every channel at once


class Conditioners:
    """`gains` turns the plant's quantities into steps of each converter. Write those at the start of `state`.

    All of it is linear, so a reading is one product of a matrix with the quantities, the time's functions and the
    filters' memory.
    """

    def __init__(self, gains: Array, flaws: Sequence[Flaws], steps: Array, mains: Interference, seed: int) -> None:
        count, quantities = gains.shape
        self._gains, self._turn = gains, 2 * math.pi * mains.mains_hz
        self._filters = np.array([flaw.filter for flaw in flaws])
        rng = np.random.default_rng([seed, 0, 1])  # by the seed alone, like the offsets
        phase, hum = rng.uniform(0, 2 * math.pi, count), np.array([flaw.hum for flaw in flaws]) / steps
        drift = rng.uniform(-1, 1, count) * np.array([flaw.drift for flaw in flaws]) / steps
        self.state = np.zeros(quantities + 3 + 2 * count)
        # The rows give the readings, then the memory: the signals before and after their filters.
        self._matrix = np.zeros((3 * count, len(self.state)))
        self._matrix[:count, quantities : quantities + 3] = np.array(
            [hum * np.cos(phase), hum * np.sin(phase), drift]
        ).T
        self._matrix[count : 2 * count, :quantities] = gains
        self._result = np.zeros(3 * count)
        self._readings, self._new_memory = self._result[:count], self._result[count:]
        self._memory = self.state[quantities + 3 :]
        self._set_time, self._time_at = struct.Struct("3d").pack_into, 8 * quantities
        self._time, self._dt = -math.inf, math.nan  # so the first reading finds the filters settled

    def output(self, time: float) -> Array:
        """The array is used again by the next call."""
        dt, self._time = time - self._time, time
        if not -1e-9 < dt - self._dt < 1e-9:
            self._retune(dt)
        angle = self._turn * time
        self._set_time(self.state.data, self._time_at, math.sin(angle), math.cos(angle), time)
        self._matrix.dot(self.state, self._result)
        self._memory[:] = self._new_memory
        return self._readings

    def _retune(self, dt: float) -> None:
        """Exact for a signal that moves steadily from one reading to the next."""
        count, quantities = self._gains.shape
        spans = max(dt, 1e-9) / np.maximum(self._filters, 1e-18)
        kept, behind = np.exp(-spans), -np.expm1(-spans) / spans
        for rows in self._matrix[:count], self._matrix[2 * count :]:
            rows[:, :quantities] = self._gains * (1 - behind)[:, None]
            np.fill_diagonal(rows[:, -2 * count : -count], behind - kept)
            np.fill_diagonal(rows[:, -count:], kept)
        self._dt = dt


class Spikes:
    """Each spoils one reading, at a moment that no earlier one foretells."""

    def __init__(self, flaws: Sequence[Flaws], steps: Array, mains: Interference, seed: int, stream: int) -> None:
        self._sizes = [flaw.spike for flaw in flaws] / steps
        self._exposed = [i for i, flaw in enumerate(flaws) if flaw.spike]
        self._mains, self._rng = mains, random.Random(f"spikes {seed} {stream}")
        self.due = -math.inf

    def strike(self, readings: Array, time: float) -> None:
        """Call it once `due` has come. The first call only starts the wait."""
        rng = self._rng
        if self.due > -math.inf:
            struck = self._exposed if rng.random() < self._mains.spikes_on_all else [rng.choice(self._exposed)]
            readings[struck] += rng.choice((-1, 1)) * rng.uniform(SMALLEST_SPIKE, 1) * self._sizes[struck]
        self.due = time + rng.expovariate(1 / self._mains.spike_interval)
