"""Keeps the lateral loop from running after a slip sensor that has no witness at the foot of the wall.

An input that floats can grow with the push, just as a base that slides does, and the loop would add all of it to the
wall's travel. But it goes on when the actuator stops. So the history pauses each time that the slip has grown further.
"""

import math
from dataclasses import dataclass, field

from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.plan import Plan, slowest_lag

FREE, GROWTH = 0.35, 0.1  # mm, and a share of the slip so far: how much further it may go between two pauses
SETTLING, WATCHING, SMOOTHING = 0.4, 1.5, 0.1  # s
STILL, NOISES = 0.02, 2.0  # mm, and standard deviations of the sensor's noise
RELIEF = 0.3  # of the wall's secant stiffness: a base that creeps under a still actuator sheds at least that much force


@dataclass
class SlipPause:
    free_to: list[float] = field(default_factory=lambda: [FREE, FREE])  # for a negative slip, then a positive one
    time: float = passing(float)  # s of this pause
    first: list[float] = passing(list)  # the slip, the top and the force, once the rig had come to rest
    smooth: list[float] = passing(list)
    went_on: float = passing(float)  # mm in the last pause, if nothing explains them

    def waits(self, plan: Plan, now: Measurements) -> bool:
        """Call on each tick that the history would advance."""
        slip, name = now.base_slip, now.slip_sensor
        if not (name and (self.time or abs(slip) > self.free_to[1 if slip > 0.0 else 0])):
            return False
        for other in now.low_sensors:
            if other != name and now.sound(other):
                if self.time or self.went_on:
                    self.end()
                return False
        present, weight = [slip, now.top, now.force], plan.period / (SMOOTHING + plan.period)
        self.smooth = [old + (new - old) * weight for new, old in zip(present, self.smooth or present, strict=True)]
        self.time += plan.period
        settling = SETTLING + 2 * slowest_lag(plan.lateral.lag) * plan.lateral.servo
        settling += 4 * plan.channels[now.index[name]].smoothing
        if self.time < settling:
            self.first = self.smooth
        elif self.time > settling + WATCHING:
            self._judge(now, STILL + NOISES * now.screen.noise_of(name))
        return True

    def end(self) -> None:
        self.time, self.smooth, self.went_on = 0.0, [], 0.0

    def _judge(self, now: Measurements, least: float) -> None:
        slid, swayed, gained = (new - old for new, old in zip(self.smooth, self.first, strict=True))
        secant = abs(now.smooth_force) / max(abs(now.top), FREE)
        relieved = -gained * math.copysign(1, slid) > RELIEF * secant * abs(slid)
        self.free_to[now.base_slip > 0] = max(self.free_to[now.base_slip > 0], (1 + GROWTH) * abs(now.base_slip) + FREE)
        self.end()
        if abs(slid) > least + 2 * abs(swayed) and not relieved:
            self.went_on = slid
