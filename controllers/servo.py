"""How far a servo in position control has still to go, for the loops that are closed around one."""

import math
from dataclasses import InitVar, dataclass

from controllers.memory import passing, unknown
from controllers.plan import clamped, slowest_lag

COMMAND_GAIN = 0.02  # the most that an analog command's scale is taken to be out
COMMAND_ERROR = 0.005  # of the force range: what an analog command's offset and gain may leave
COMMAND_OFFSET = 0.3  # mm, of a position command
OFFSET_GAIN = 1.5  # 1/s, at rest
OFFSET_WALK = 0.01  # mm in a second, as seals stick and a valve's dead band is crossed
LAG_WALK = 0.01  # s over a mm of travel: the lag of an oil column follows the wall's stiffness
MISFIT = 0.06  # s, times a change of speed: a real servo is not of the first order
RESTING = 0.1  # s
_OFFSET_SPREAD, _LAG_SPREAD, _AT_REST = OFFSET_WALK**2, LAG_WALK**2, (OFFSET_WALK / OFFSET_GAIN) ** 2

Covariances = tuple[float, float, float, float, float, float]
"""Of a servo's offset (o), gain error (g) and lag (t): oo, og, ot, gg, gt and tt."""


@dataclass
class Servo:
    """A loop that takes `coming` off its error does not ask twice for a move that is on its way.

    That is measured, as command less stroke, so the loop is stable whatever the servo's real lag and dead time. What
    the two would differ by at rest is no move. A Kalman filter tells that offset from the lag, since one taken for the
    other makes the wall overshoot its peak, or creep up to it.
    """

    stated_lag: InitVar[float]
    period: InitVar[float]
    lag: float = 0.0
    offset: float = passing(float)
    gain_error: float = passing(float)  # what the offset gains for each mm of travel
    doubts: Covariances = passing(lambda: (0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    expected: float = passing(unknown)  # the command, delayed by the lag
    slowest: float = passing(unknown)  # the same, for the slowest servo that the stated lag allows
    speed: float = passing(float)
    usual_speed: float = passing(float)
    coming: float = passing(float)

    def __post_init__(self, stated_lag: float, period: float) -> None:
        self.lag, self._period = stated_lag, period
        self._lags = (period / 4, slowest_lag(stated_lag))
        lag_doubt = 0.1**2 + (stated_lag / 2) ** 2
        self.doubts = OFFSET_WALK**2 / OFFSET_GAIN, 0.0, 0.0, (COMMAND_GAIN / 2) ** 2, 0.0, lag_doubt
        self._slow_weight = period / (self._lags[1] + period)

    def observe(self, command: float, stroke: float) -> None:
        """`command` is the one that went out on the tick before."""
        expected, dt = self.expected, self._period
        if expected != expected:
            expected = self.slowest = command
        weight = 1.0 - math.exp(-dt / self.lag)
        step = (command - expected) * weight
        self.expected = expected + step
        self.slowest += (command - self.slowest) * self._slow_weight
        speed = self.speed = step / dt
        self.usual_speed += (speed - self.usual_speed) * weight
        if stroke == stroke:
            self._learn(stroke, step)
            self.coming = command - self.offset - stroke
        else:
            self.coming = command - self.expected

    def _learn(self, stroke: float, step: float) -> None:
        (oo, og, ot, gg, gt, tt), speed, dt = self.doubts, self.usual_speed, self._period
        offset = self.offset + self.gain_error * step
        oo += step * (2.0 * og + step * gg) + _OFFSET_SPREAD * dt
        og += step * gg
        ot += step * gt
        tt += _LAG_SPREAD * abs(step)
        misfit = MISFIT * (self.speed - speed)
        o, g, t = oo + speed * ot, og + speed * gt, ot + speed * tt  # with the miss
        variance = o + speed * t + (_AT_REST + misfit * misfit) / dt
        by_o, by_g, by_t, miss = o / variance, g / variance, t / variance, self.expected - offset - stroke
        self.doubts = oo - o * by_o, og - o * by_g, ot - o * by_t, gg - g * by_g, gt - g * by_t, tt - t * by_t
        self.offset = offset + by_o * miss
        gain_error, lag, (least, most) = self.gain_error + by_g * miss, self.lag + by_t * miss, self._lags
        if not (least <= lag <= most and abs(gain_error) <= COMMAND_GAIN):
            gain_error, lag = clamped(gain_error, -COMMAND_GAIN, COMMAND_GAIN), clamped(lag, least, most)
        self.expected -= (lag - self.lag) * speed
        self.gain_error, self.lag = gain_error, lag

    def rests(self, command: float, stroke: float) -> None:
        """It has been standing still, so all of the difference is offset."""
        if math.isfinite(command - stroke):
            self.offset += (command - stroke - self.offset) * min(1.0, self._period / RESTING)

    @property
    def on_its_way(self) -> float:
        """How far a slow servo may be from where this one is expected. A hand pump has no command, and so none."""
        return abs(self.expected - self.slowest) if self.expected == self.expected else 0.0

    def trailing(self, command: float, stroke: float) -> float:
        """How far the stroke is from everywhere that a servo of any likely lag could be."""
        ends = command, self.expected, self.slowest  # after a turn, the second is not between the others
        return beyond(stroke, min(ends), max(ends))


def beyond(value: float, one: float, other: float) -> float:
    """How far `value` lies outside the range between two ends, with its sign."""
    low, high = (one, other) if one < other else (other, one)
    return value - high if value > high else 0.0 if value >= low else value - low
