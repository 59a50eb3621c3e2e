"""The outer loop of the lateral actuator. Its output is always a position command."""

import math

from simple_pid import PID

from controllers.plan import LateralAxis, clamped

FORCE_DEAD_BAND = 0.2  # kN: below this, chasing the load cell would only follow its noise


class LateralLoop:
    """command = origin + target + correction, where the correction makes up flex, backlash and slip."""

    def __init__(self, axis: LateralAxis, gain: float) -> None:
        self._axis, self._gain = axis, gain
        bound = axis.max_correction
        self._pid = PID(0.0, gain, 0.0, sample_time=None, output_limits=(-bound, bound), time_fn=float)
        self.command = 0.0
        self.origin = 0.0
        self.error = 0.0
        self.saturated = False
        self._expected = self._last_target = 0.0

    def take_over(self, target: float) -> None:
        """Carry on from the present command without a bump."""
        self._expected = self._last_target = target
        self.rest()
        self._set_correction(self.command - self.origin - target)

    def rest(self) -> None:
        """An open loop has no error."""
        self.error, self.saturated = 0.0, False

    def follow(self, target: float, measured: float, dt: float, cap: float = math.inf) -> None:
        """The command goes no further than `cap` from the origin, whatever the wall does."""
        # The wall is compared with where the servo's lag lets it be, not with the target itself.
        # Otherwise the integral would store the lag and spend it as overshoot at each peak.
        self._expected += (self._last_target - self._expected) * (1 - math.exp(-dt / self._axis.lag))
        self._last_target = target
        self.error = self._expected - measured
        correction = self._pid(-self.error, dt) or 0.0
        wanted = self.origin + target + correction
        reach = cap if cap > (out := abs(self.command - self.origin)) else out
        self._move_to(clamped(wanted, self.origin - reach, self.origin + reach), self._axis.max_speed * dt)
        low, high = self._axis.stroke_range
        self.saturated = abs(correction) >= self._axis.max_correction or not low <= wanted <= high
        if self.command != wanted:
            self._set_correction(self.command - self.origin - target)

    def relax(self, force: float, speed: float, reach: float, dt: float) -> None:
        """Move towards zero force, staying within `reach` of the origin."""
        excess = math.copysign(max(0.0, abs(force) - FORCE_DEAD_BAND), force)
        # Wall and frame in series are never stiffer than the frame, so this gain suits every wall.
        wanted = self.command - excess / self._axis.stiffest * self._gain * dt
        reach += self._axis.max_correction
        self.error = 0.0
        self.saturated = abs(wanted - self.origin) > max(reach, abs(self.command - self.origin))
        if not self.saturated:
            self._move_to(wanted, min(speed, self._axis.max_speed) * dt)

    def creep(self, end: float, speed: float, dt: float) -> None:
        """Move the command towards `end`, with the loop open."""
        self._move_to(end, min(speed, self._axis.max_speed) * dt)

    def _move_to(self, wanted: float, most: float) -> None:
        command = self.command
        low, high = self._axis.stroke_range
        if not math.isnan(wanted):
            step = clamped(wanted, command - most, command + most)
            # A rig found outside its stroke range is not snapped back into it.
            self.command = clamped(step, low if low < command else command, high if high > command else command)

    def _set_correction(self, correction: float) -> None:
        self._pid.set_auto_mode(False)
        self._pid.set_auto_mode(True, last_output=correction)
