"""What the transducers on the simulated rig put out, with their offset, noise and quantisation."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import numpy as np

from simulators.conditioning import NO_FLAWS, Conditioners, Flaws, Interference, Spikes
from simulators.plant import Plant
from simulators.wall import TOP_JOINT_STIFFNESS

NOISE_BLOCK = 1024
ROUNDING = 1.5 * 2**52  # adding this and taking it off again rounds to a whole number, at a fifth of `round`'s cost
_SHARED = (
    "base_slip",
    "sway",
    "base_curvature",
    "curvature_slope",
    "spread",
    "opening_left",
    "opening_right",
    "base_rocking",
    "sinking",
    "rotation",
    "force",
    "stroke",
    "pressure",
    "out_of_plane",
)

_VALUE = attrgetter("value")

Corruption = Callable[[float, float], float]
"""Takes a sensor's healthy signal and its noise, in raw units, and gives what a faulty one puts out."""


@dataclass(frozen=True)
class SensorProperties:
    """`scale` is physical units per raw unit; `noise` (one standard deviation) and `offset` are physical."""

    name: str
    device: str
    port: str
    scale: float
    raw_at_zero: float
    raw_range: tuple[float, float]
    raw_step: float
    noise: float
    offset: float
    measures: str
    height: float = 0.0
    right_end: bool = False
    actuator: int = 0
    flaws: Flaws = NO_FLAWS


class Sensors:
    def __init__(
        self, plant: Plant, sensors: Sequence[SensorProperties], mains: Interference, seed: int, stream: int
    ) -> None:
        self._plant = plant
        scales = np.array([s.scale for s in sensors])
        # Offsets belong to the instruments, so they depend on the seed alone and outlast a restart.
        self.offsets = np.random.default_rng(seed).uniform(-1, 1, len(sensors)) * [s.offset for s in sensors]
        self._rng = np.random.default_rng([seed, stream])
        self._gains = np.array([self._row(s) for s in sensors]) / scales[:, None]
        self._bias = self.offsets / scales + [s.raw_at_zero for s in sensors]
        self._sigma = np.abs([s.noise for s in sensors] / scales)
        self._step = np.array([s.raw_step for s in sensors])
        self._gains /= self._step[:, None]
        self._bias /= self._step
        self._sigma /= self._step
        self._low, self._high = np.array([s.raw_range for s in sensors]).T.copy()
        flaws = [s.flaws for s in sensors]
        slow = any(flaw.filter or flaw.hum or flaw.drift for flaw in flaws)
        self._conditioners = Conditioners(self._gains, flaws, self._step, mains, seed) if slow else None
        spiky = mains.spike_interval and any(flaw.spike for flaw in flaws)
        self._spikes = Spikes(flaws, self._step, mains, seed, stream) if spiky else None
        self._state = self._conditioners.state if self._conditioners else np.zeros(self._gains.shape[1])
        self._set_state = partial(struct.Struct(f"{self._gains.shape[1]}d").pack_into, self._state.data, 0)
        # A sensor that reads nothing but its noise is worked out a block of readings at a time.
        self._live = self._gains.any(axis=1) | bool(slow or spiky)
        self._live_gains, self._signals = self._gains[self._live], np.zeros(self._live.sum())
        self._converters = [(i, s.raw_step, *s.raw_range) for i, s in enumerate(sensors) if self._live[i]]
        self._used = NOISE_BLOCK
        self.corruptions: dict[int, Corruption] = {}
        self.last = [s.raw_at_zero for s in sensors]

    def read(self, time: float = 0.0) -> list[float]:
        """`time` counts from the start of the test."""
        if self._used == NOISE_BLOCK:
            self._draw_noise()
        row, self._used = self._used, self._used + 1
        self._set_state(*self._quantities())
        if self._conditioners:
            signals = self._conditioners.output(time)
        else:
            signals = self._live_gains.dot(self._state, self._signals)
        if self._spikes and time >= self._spikes.due:
            self._spikes.strike(signals, time)
        values: list[float] = self._block[row].tolist()
        for signal, (index, step, low, high) in zip(signals.tolist(), self._converters):  # noqa: B905
            reading = (signal + values[index] + ROUNDING - ROUNDING) * step
            values[index] = low if reading < low else high if reading > high else reading
        for index, corrupt in self.corruptions.items() if self.corruptions else ():
            noise, step = float(self._noise[row, index]), float(self._step[index])
            signal = float(signals[self._live[:index].sum()]) if self._live[index] else 0.0
            healthy = signal + (noise + float(self._bias[index])) - noise
            reading = (corrupt(healthy * step, noise * step) / step + ROUNDING - ROUNDING) * step
            values[index] = float(np.clip(reading, self._low[index], self._high[index]))
        self.last = values
        return values

    def _draw_noise(self) -> None:
        """The block holds a live sensor's noise and offset in steps of its converter, and any other's whole reading."""
        self._noise = self._rng.standard_normal((NOISE_BLOCK, len(self._sigma))) * self._sigma
        steps = self._noise + self._bias
        self._block = np.where(self._live, steps, (np.rint(steps) * self._step).clip(self._low, self._high))
        self._used = 0

    def _quantities(self) -> list[float]:
        plant, wall = self._plant, self._plant.wall
        rocking = plant.base_rocking
        opening = rocking * wall.properties.length / 2.0
        return [
            plant.base_slip,
            plant.displacement,
            plant.base_moment / wall.bending_stiffness,
            (plant.force - plant.roller_force) / wall.bending_stiffness,
            wall.spread,
            opening if opening > 0.0 else 0.0,
            -opening if opening < 0.0 else 0.0,
            rocking,
            plant.sinking,
            plant.rotation,
            plant.force,
            plant.lateral.value,
            plant.pressure,
            plant.out_of_plane,
            *plant.loads,
            *map(_VALUE, plant.verticals),
        ]

    def _row(self, sensor: SensorProperties) -> list[float]:
        """The sensor's reading as a linear combination of `_quantities`."""
        rig, wall = self._plant.rig, self._plant.wall.properties
        vertical = f"vertical_{sensor.actuator}"
        terms: dict[str, float] = {}
        match sensor.measures:
            case "lateral":
                # The chord from base to top, and the bending that departs from it.
                z, h = sensor.height, wall.height
                terms = {
                    "base_slip": 1,
                    "sway": z / h,
                    "base_curvature": z * (z - h) / 2,
                    "curvature_slope": -z * (z * z - h * h) / 6,
                    "spread": z / h * wall.outwards(sensor.right_end),
                }
            case "uplift":
                # The joint turns about a point a quarter of the length from the toe.
                side, sign = ("opening_right", -1) if sensor.right_end else ("opening_left", 1)
                terms = {side: 1, "base_rocking": sign * wall.length / 4}
            case "top_slip":
                terms = {"force": 1 / TOP_JOINT_STIFFNESS}
            case "vertical_force":
                terms = {vertical: 1}
            case "vertical_stroke":
                actuator = rig.verticals[sensor.actuator]
                terms = {"sinking": 1, "rotation": actuator.x, vertical: 1 / actuator.stiffness}
                if not actuator.force_source:
                    terms = {f"stroke_{sensor.actuator}": 1}
            case "base_slip" | "force" | "stroke" | "pressure" | "out_of_plane":
                terms = {sensor.measures: 1}
        names = [*_SHARED, *(f"{kind}_{i}" for kind in ("vertical", "stroke") for i in range(len(rig.verticals)))]
        return [float(terms.get(name, 0)) for name in names]
