"""The two clocks that the loop can run on. Each `tick` waits for the next tick and gives its time."""

import math
import time
from collections.abc import Callable
from typing import Protocol

CATCH_UP = 0.01
"""Seconds of lateness that a fast loop makes up, which is one tick's travel at 100 Hz. More than that is dropped."""


class Clock(Protocol):
    speed: float  # test seconds for each real second

    def tick(self, waiting: bool = False) -> float:
        """`waiting` says that the test is waiting for a person."""

    def stall(self, seconds: float) -> None:
        """Lose some time, as a busy computer does."""


class RealClock:
    """Ticks on absolute deadlines, so that lateness does not add up."""

    speed = 1.0

    def __init__(
        self,
        period: float,
        start: float = 0.0,
        now: Callable[[], float] = time.perf_counter,  # on Windows, monotonic() counts in 16 ms steps
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._period, self._start, self._now, self._sleep = period, start, now, sleep
        self._origin: float | None = None
        self._count = 0

    def stall(self, seconds: float) -> None:
        self._sleep(seconds)

    def tick(self, waiting: bool = False) -> float:
        if self._origin is None:
            self._origin = self._now()
            return self._start
        self._count += 1
        early = self._origin + self._count * self._period - self._now()
        if early > 0:
            self._sleep(early)
        elif -early > CATCH_UP:
            self._count += int(-early / self._period)  # running all these now would be a burst
        return self._start + self._now() - self._origin


class VirtualClock:
    """Every tick is exactly on time. `speed` is test seconds per real second; infinity is flat out."""

    def __init__(self, period: float, speed: float, start: float = 0.0) -> None:
        self._period, self.speed, self._start = period, speed, start
        self._count = -1
        self._time = start
        self._due = 0.0

    def now(self) -> float:
        return self._time

    def stall(self, seconds: float) -> None:
        self._count += round(seconds / self._period)

    def tick(self, waiting: bool = False) -> float:
        self._count += 1
        self._time = self._start + self._count * self._period
        # Flat out, a minute's wait for the operator would record hours of nothing.
        speed = 1.0 if waiting and self.speed == math.inf else self.speed
        if speed != math.inf:
            real = time.perf_counter()
            self._due = max(self._due + self._period / speed, real - 0.05)
            if self._due - real > 0.0005:
                time.sleep(self._due - real)
        return self._time
