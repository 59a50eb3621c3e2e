"""Whether a reading has changed by more than its own noise. One that is stuck keeps its noise, and never does."""

import math
from dataclasses import dataclass

SMOOTHING = 0.1  # s
NOISES = 4.5  # standard deviations of the smoothed reading


@dataclass
class SteadyReading:
    smooth: float = math.nan
    level: float = math.nan  # the mean since it last changed
    ticks: int = 0  # since then
    band: float = 0.0
    variance: float = math.nan  # of `smooth`, as a share of a reading's. It follows the looks, which come unevenly

    def changes(self, value: float, noise: float, least: float, dt: float) -> bool:
        """`noise` is one standard deviation of `value`. The band is `least` wider than that needs."""
        weight = dt / (SMOOTHING + dt)
        self.smooth = self.smooth + (value - self.smooth) * weight if self.smooth == self.smooth else value
        if self.variance != (settled := weight / 2.0):
            left = (self.variance - settled) * (1.0 - weight) ** 2 if self.variance == self.variance else 0.0
            self.variance = settled + left
        self.band = least + NOISES * noise * math.sqrt(self.variance)
        if abs(self.smooth - self.level) <= self.band:
            self.ticks += 1
            self.level += (self.smooth - self.level) / self.ticks
            return False
        self.level, self.ticks = self.smooth, 1
        return True
