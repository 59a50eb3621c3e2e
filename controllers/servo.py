"""How far a servo in position control has still to go, for the loops that are closed around one."""

import math
from dataclasses import InitVar, dataclass

from controllers.memory import passing, unknown
from controllers.plan import clamped, slowest_lag

COMMAND_GAIN = 0.02  # the most that an analog command's scale is taken to be out
OFFSET_GAIN = 1.5  # 1/s
LAG_GAIN = 1.0  # 1/s
RESTING = 0.1  # s
SLOW = 0.05  # mm/s: a smaller change of speed says little about the lag


@dataclass
class Servo:
    """A loop that takes `coming` off its error does not ask twice for a move that is on its way.

    That is measured, as command less stroke, so the loop is stable whatever the servo's real lag and dead time. What
    the command and the stroke differ by at rest is no move, and is learned. So is the lag, to tell the two apart.
    """

    stated_lag: InitVar[float]
    period: InitVar[float]
    lag: float = 0.0
    offset: float = passing(float)
    expected: float = passing(unknown)  # the command, delayed by the lag
    slowest: float = passing(unknown)  # the same, for the slowest servo that the stated lag allows
    speed: float = passing(float)
    usual_speed: float = passing(float)
    coming: float = passing(float)

    def __post_init__(self, stated_lag: float, period: float) -> None:
        self.lag, self._period = stated_lag, period
        self._lags = (stated_lag / 4, slowest_lag(stated_lag))
        self._slow_weight = period / (self._lags[1] + period)

    def observe(self, command: float, stroke: float) -> None:
        """`command` is the one that went out on the tick before."""
        dt = self._period
        if self.expected != self.expected:
            self.expected = self.slowest = command
        step = (command - self.expected) * (1 - math.exp(-dt / self.lag))
        self.expected += step
        self.slowest += (command - self.slowest) * self._slow_weight
        self.speed = step / dt
        miss = self.expected - self.offset - stroke
        if miss != miss:
            self.coming = command - self.expected
            return
        self.offset += miss * OFFSET_GAIN * dt
        change = self.speed - self.usual_speed
        self.usual_speed += change * OFFSET_GAIN * dt
        self.lag = clamped(self.lag + miss * change / (change * change + SLOW * SLOW) * LAG_GAIN * dt, *self._lags)
        self.coming = command - self.offset - stroke

    def rests(self, command: float, stroke: float) -> None:
        """It has been standing still, so all of the difference is offset."""
        if math.isfinite(command - stroke):
            self.offset += (command - stroke - self.offset) * min(1.0, self._period / RESTING)

    def trailing(self, command: float, stroke: float) -> float:
        """How far the stroke is from everywhere that a servo of any likely lag could be."""
        return beyond(stroke, command, self.slowest)


def beyond(value: float, one: float, other: float) -> float:
    """How far `value` lies outside the range between two ends, with its sign."""
    low, high = (one, other) if one < other else (other, one)
    return value - high if value > high else 0.0 if value >= low else value - low
