"""From raw readings to named quantities: calibration, zeros and linear combinations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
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


class Calibration:
    """Converts one tick's raw readings, and holds the zeros."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = tuple(channels)
        self._scales = [channel.scale for channel in channels]
        self._smoothed = {i: math.nan for i, channel in enumerate(channels) if channel.smoothing > 0}
        self.set_zeros([0.0] * len(channels))

    def convert(self, raw: Sequence[float], dt: float) -> list[float]:
        if len(raw) != len(self._scales):
            raise ValueError(f"the devices gave {len(raw)} readings for {len(self._scales)} channels")
        values: list[float] = list(map(sub, map(mul, raw, self._scales), self._shifts))
        for index, last in self._smoothed.items():
            channel = self.channels[index]
            if channel.valid[0] <= raw[index] <= channel.valid[1]:
                weight = dt / (channel.smoothing + dt)
                last = raw[index] if math.isnan(last) else last + (raw[index] - last) * weight
                values[index] = last * channel.scale - self._shifts[index]
            else:
                last = math.nan  # a fault is shown as it is, and leaves no tail behind it
            self._smoothed[index] = last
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


class Average:
    """The mean of every channel over some ticks."""

    def __init__(self) -> None:
        self._sums: list[float] = []
        self.count = 0

    def add(self, values: Sequence[float]) -> None:
        self._sums = [a + b for a, b in zip(self._sums, values, strict=True)] if self.count else list(values)
        self.count += 1

    def means(self) -> list[float]:
        return [total / self.count for total in self._sums]
