"""The outer loop of the lateral actuator. Its output is always a position command."""

import math
from dataclasses import InitVar, dataclass

from controllers.memory import passing
from controllers.plan import Plan, clamped, slowest_lag
from controllers.servo import Servo

FORCE_DEAD_BAND = 0.2  # kN: below this, chasing the load cell would only follow its noise
RELAXING_GAIN = 0.6  # times the slowest lag
MOST_URGENCY = 200.0
SLIP_SMOOTHING = 0.1  # s


@dataclass
class LateralLoop:
    """command = origin + target + base slip + correction, where the correction makes up flex and play."""

    plan: InitVar[Plan]
    origin: float = 0.0
    command: float = passing(float)
    correction: float = passing(float)
    slip: float = passing(float)
    last_target: float = passing(float)
    error: float = passing(float)  # of the wall, once the servo has arrived
    unexplained: float = passing(float)  # the part of the correction that flex, play and rotation do not account for
    beyond: float = passing(float)  # mm that the loop wants past the end of its travel
    urgency: float = passing(float)  # grows, with the force's sign, while that is slow to fall

    def __post_init__(self, plan: Plan) -> None:
        self._plan, self.servo = plan, Servo(plan.lateral.lag, plan.period)
        self._gain, self._longest_step = plan.lateral_gain * plan.period, plan.lateral.max_speed * plan.period
        self._slip_weight = plan.period / (SLIP_SMOOTHING + plan.period)
        self._relaxing_gain = min(plan.lateral_gain, RELAXING_GAIN / slowest_lag(plan.lateral.lag))

    def take_over(self, target: float, slip: float) -> None:
        """Carry on from the present command without a bump."""
        self.rest()
        self.last_target, self.slip = target, slip
        self.correction = self.command - self.origin - target - slip

    def rest(self) -> None:
        """An open loop has no error."""
        self.error = self.unexplained = self.beyond = self.urgency = 0.0

    def follow(self, target: float, measured: float, slip: float, explained: tuple[float, float], cap: float) -> None:
        """`explained` is the range of corrections that the frame accounts for.

        The command goes no further than `cap` from the origin, whatever the wall does.
        """
        axis, origin, before = self._plan.lateral, self.origin, self.correction
        error = self.error = self.last_target - measured - self.servo.coming
        self.last_target = target
        self.slip += (slip - self.slip) * self._slip_weight
        correction, (least, most) = before + error * self._gain, explained
        self.unexplained = self.beyond = 0.0
        if not least <= correction <= most:
            low, high = least - axis.max_correction, most + axis.max_correction
            correction = clamped(correction, low if low < before else before, high if high > before else before)
            self.unexplained = correction - clamped(correction, least, most)
        wanted, (low, high) = origin + target + self.slip + correction, axis.stroke_range
        if low <= wanted <= high and abs(wanted - self.command) <= self._longest_step and abs(wanted - origin) <= cap:
            self.command, self.correction = wanted, correction
            return
        reach = max(cap, abs(self.command - origin))
        self._move_to(clamped(wanted, origin - reach, origin + reach), axis.max_speed)
        self.beyond = wanted - clamped(wanted, low, high)
        self.correction = correction + self.command - wanted  # what a limit refuses is not stored

    def relax(self, force: float, speed: float, reach: float) -> None:
        """Move towards zero force, staying within `reach` of the origin."""
        axis, dt = self._plan.lateral, self._plan.period
        excess = math.copysign(max(0.0, abs(force) - FORCE_DEAD_BAND), force)
        if excess * self.urgency <= 0:
            self.urgency = math.copysign(1.0, excess) if excess else 0.0
        # Wall and frame in series are never stiffer than the frame, so this gain is safe on every wall.
        # On a soft one the force would take minutes to fall, so it grows for as long as the force keeps its sign.
        rate = abs(excess) * self.urgency / axis.stiffest * self._relaxing_gain
        if abs(rate) < speed and abs(self.urgency) < MOST_URGENCY:
            self.urgency *= 1 + self._relaxing_gain * dt / 4
        wanted = self.command - rate * dt
        reach = max(reach + axis.max_correction, abs(self.command - self.origin))
        self.error = self.unexplained = 0.0
        self.beyond = wanted - clamped(clamped(wanted, self.origin - reach, self.origin + reach), *axis.stroke_range)
        self._move_to(wanted - self.beyond, speed)

    def creep(self, end: float, speed: float) -> None:
        """Move the command towards `end`, with the loop open."""
        self._move_to(end, speed)

    def _move_to(self, wanted: float, speed: float) -> None:
        command, axis = self.command, self._plan.lateral
        (low, high), most = axis.stroke_range, min(speed, axis.max_speed) * self._plan.period
        if not math.isnan(wanted):
            step = clamped(wanted, command - most, command + most)
            # A rig found outside its stroke range is not snapped back into it.
            self.command = clamped(step, min(low, command), max(high, command))
