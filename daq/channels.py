"""From raw readings to named quantities: calibration, zeros and linear combinations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from operator import mul, sub
from typing import Literal

ZeroGroup = Literal["load", "displacement", "never"]


@dataclass(frozen=True)
class Channel:
    """value = (raw - raw_at_zero) * scale - zero. A raw reading outside `valid` is not a measurement."""

    name: str
    device: str
    port: str
    unit: str
    scale: float
    raw_unit: str = "V"
    raw_at_zero: float = 0.0
    valid: tuple[float, float] = (-math.inf, math.inf)
    zeroed_with: ZeroGroup = "never"
    smoothing: float = 0.0


@dataclass(frozen=True)
class Derived:
    """A sum of other channels, each times a factor."""

    name: str
    unit: str
    terms: Mapping[str, float]


@dataclass(frozen=True)
class Output:
    """Where a set-point goes: raw = value / scale + raw_at_zero."""

    device: str
    port: str
    scale: float
    raw_at_zero: float = 0.0
    raw_range: tuple[float, float] = (-math.inf, math.inf)

    def raw(self, value: float) -> float:
        return value / self.scale + self.raw_at_zero


@dataclass
class Calibration:
    """Converts one tick's raw readings, and holds the zeros."""

    wired: InitVar[Sequence[Channel]]
    zeros: tuple[float, ...] = ()
    smoothed: dict[int, float] = field(default_factory=dict)  # the filtered raw reading of each channel that has one

    def __post_init__(self, wired: Sequence[Channel]) -> None:
        self.channels = tuple(wired)
        self._scales = [channel.scale for channel in wired]
        self.start_smoothing()
        self.set_zeros([0.0] * len(wired))

    def start_smoothing(self) -> None:
        self.smoothed = {i: math.nan for i, channel in enumerate(self.channels) if channel.smoothing > 0}

    def convert(self, raw: Sequence[float], dt: float) -> list[float]:
        if len(raw) != len(self._scales):
            raise ValueError(f"the devices gave {len(raw)} readings for {len(self._scales)} channels")
        values: list[float] = list(map(sub, map(mul, raw, self._scales), self._shifts))
        for index, last in self.smoothed.items():
            channel = self.channels[index]
            if channel.valid[0] <= raw[index] <= channel.valid[1]:
                weight = dt / (channel.smoothing + dt)
                last = raw[index] if math.isnan(last) else last + (raw[index] - last) * weight
                values[index] = last * channel.scale - self._shifts[index]
            else:
                last = math.nan  # a fault is shown as it is, and leaves no tail behind it
            self.smoothed[index] = last
        return values

    def set_zeros(self, zeros: Sequence[float]) -> None:
        self.zeros = tuple(zeros)
        self._shifts = [c.raw_at_zero * c.scale + z for c, z in zip(self.channels, zeros, strict=True)]

    def zero(self, group: ZeroGroup, means: Sequence[float]) -> None:
        """Make the channels of `group` read zero where they now read `means`."""
        self.set_zeros(
            [
                zero + mean if channel.zeroed_with == group and math.isfinite(mean) else zero
                for channel, zero, mean in zip(self.channels, self.zeros, means, strict=True)
            ]
        )


@dataclass
class Average:
    """The mean of every channel over some ticks."""

    sums: list[float] = field(default_factory=list)
    count: int = 0

    def add(self, values: Sequence[float]) -> None:
        self.sums = [a + b for a, b in zip(self.sums, values, strict=True)] if self.count else list(values)
        self.count += 1

    def means(self) -> list[float]:
        return [total / self.count for total in self.sums]
