"""How a servo loop answers in time: a dead time, and a response of the first or second order."""

import cmath
import functools
import math
from collections import deque


class DeadTime:
    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._time = 0.0
        self._coming: deque[tuple[float, float]] = deque()
        self._arrived: float | None = None

    def passed(self, command: float, feedback: float, dt: float) -> float:
        """The mean of what comes out during the next `dt`. Until the first command does, that is `feedback`."""
        coming = self._coming
        coming.append((self._time + self._delay, command))
        end = self._time = self._time + dt
        mean = arrived = feedback if self._arrived is None else self._arrived
        while coming and coming[0][0] < end - 1e-9:
            due, value = coming.popleft()
            mean += (value - arrived) * (end - due) / dt
            arrived = self._arrived = value
        return mean


def step_response(lag: float, damping: float | None, dt: float) -> tuple[float, float, float, float]:
    """Over `dt`, exactly: the movement for each unit of error and of speed, then the new speed for each of them."""
    if damping is None:
        return 1 - math.exp(-dt / lag), 0.0, 0.0, 0.0
    frequency = _rise(damping) / lag
    made, impulse = _second_order(damping, frequency * dt)
    return made, impulse / frequency, impulse * frequency, 1 - made - 2 * damping * impulse


def _second_order(damping: float, angle: float) -> tuple[float, float]:
    """The responses to a unit step and a unit impulse. `angle` is the natural frequency times the time."""
    root = cmath.sqrt(damping * damping - 1) or 1e-6
    slow, fast = cmath.exp((root - damping) * angle), cmath.exp((-root - damping) * angle)
    impulse = ((slow - fast) / (2 * root)).real
    return 1 - (slow + fast).real / 2 - damping * impulse, impulse


@functools.cache
def _rise(damping: float) -> float:
    """The natural frequency times the time to 63 % of a step."""
    low, high = 0.0, 1.5 + 2 * damping  # short of the first swing back, at any damping
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _second_order(damping, middle)[0] < 1 - 1 / math.e else (low, middle)
    return low
