"""The force set-points of the vertical actuators."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from controllers.plan import Plan, clamped

RATE_FILTER = 0.5
"""Time constant of the shear rate, as a share of the actuator lag: less follows kinks, more rejects noise."""
TRIM_GAIN = 0.1
"""Integral gain of the trim times the loop's whole lag. Low, because the wall feeds the trim back."""
TRIM_SHARE = 0.03
"""The trim may make up this share of the axial load, which covers a servo's calibration and no more."""


class VerticalControl(ABC):
    """`wanted` is the force that each actuator should carry now; `commands` is what it is told, so that it does."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.commands = [0.0] * len(plan.verticals)
        self.wanted = list(self.commands)
        self.total = 0.0
        self.regulated = True  # False where the axial load is a result and not a set-point
        self.shortfall = 0.0  # force that the mode asks for and an actuator's range refuses
        self.tilt = 0.0  # force moved to the second actuator beyond what the balance asks
        self._ramping = False

    def begin(self, forces: Sequence[float], strokes: Sequence[float]) -> None:
        """Start from the measured feedback."""
        self.commands, self.wanted, self.total = list(forces), list(forces), sum(forces)

    def take_over(self, shear: float, slip: float, top: float) -> None:  # noqa: B027
        """Carry on from the present commands, after they have been frozen."""

    def lock(self, locked: bool, forces: Sequence[float]) -> None:  # noqa: B027
        """Told whether the test is between the settling of the load and its coming off."""

    def out_of_level(self) -> float:
        """In mm, where the beam should be level."""
        return 0.0

    def save(self) -> float | None:
        """The stroke that this mode works from, if it has one."""
        return None

    def restore(self, saved: float | None) -> None:  # noqa: B027
        """The reverse of `save`."""

    def ramp(self, total: float, dt: float) -> bool:
        """Move the sum of the forces towards `total`. True once it is there."""
        most = self._plan.vertical_load.ramp_rate * dt
        gap = total - self.total
        self._ramping = gap != 0
        self.total = total if abs(gap) <= most else self.total + math.copysign(most, gap)
        return self.total == total

    @abstractmethod
    def step(self, shear: float, slip: float, top: float, measured: Sequence[float], dt: float) -> None:
        """Work out this tick's commands."""


class VerticalLoop(VerticalControl):
    """Servos in force control: balanced, or with equal forces."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._axes, self._geometry = plan.verticals, plan.geometry
        self._balanced = plan.vertical_load.mode == "balanced"
        self._ramp_rate = plan.vertical_load.ramp_rate
        period = plan.period
        lags = [axis.lag for axis in self._axes] or [period]
        # A first-order servo that is given this lead on a ramp arrives at the next tick with no error.
        leads = [period / (1 - math.exp(-period / lag)) for lag in lags]
        self._lead = max(leads)
        self._lead_shares = [lead / self._lead for lead in leads]
        self._room = (0.0, 0.0)  # how much can still pass to the second actuator, down and up
        self._rate_filter = RATE_FILTER * max(lags)
        self._trim_gain = TRIM_GAIN / (max(lags) + period)
        self._max_trim = TRIM_SHARE * plan.vertical_load.load
        self._transfer = self._geometry.transfer if self._balanced else 0.0
        self._trims = list(self.commands)
        self._bumps = list(self.commands)
        self._shear = self._shear_rate = 0.0

    def take_over(self, shear: float, slip: float, top: float) -> None:
        """Carry on from the present commands. What they lack of the law is made up at the ramp rate."""
        self._shear, self._shear_rate = shear, 0.0
        law = self._share(shear, slip, top)
        self._bumps = [c - t - p for c, t, p in zip(self.commands, self._trims, law, strict=True)]
        self.wanted = [p + bump for p, bump in zip(law, self._bumps, strict=True)]

    def ramp(self, total: float, dt: float) -> bool:
        return super().ramp(total, dt) and not any(self._bumps)

    def step(self, shear: float, slip: float, top: float, measured: Sequence[float], dt: float) -> None:
        self._shear_rate += (shear - self._shear - self._shear_rate * dt) / (self._rate_filter + dt)
        self._shear = shear
        wanted = self._share(shear, slip, top)
        if any(self._bumps):
            most = self._ramp_rate * dt / len(wanted)
            self._bumps = [math.copysign(max(0.0, abs(bump) - most), bump) for bump in self._bumps]
            wanted = [force + bump for force, bump in zip(wanted, self._bumps, strict=True)]
        self.wanted = wanted
        lead = 0.0 if self.shortfall else self._transfer * self._shear_rate * self._lead
        lead = -clamped(lead, *self._room)
        commands, trims = self.commands, self._trims
        changes, excess = [], 1.0
        for i, axis in enumerate(self._axes):
            low, high = axis.force_range
            command = wanted[i] + lead * self._lead_shares[i] + trims[i]
            if not low <= command <= high:
                command = min(max(command, min(low, wanted[i])), max(high, wanted[i]))
            change = command - commands[i]
            changes.append(change)
            if (haste := abs(change) / (axis.max_force_rate * dt)) > excess:
                excess = haste
            lead = -lead
        for i, change in enumerate(changes):
            # Slowing both actuators by one factor keeps their sum.
            commands[i] += change / excess
            if excess == 1.0 and not self._ramping:  # a servo's lag on a ramp is no error of calibration
                trim = trims[i] + (wanted[i] - measured[i]) * self._trim_gain * dt
                if -self._max_trim <= trim <= self._max_trim:
                    trims[i] = trim
        self._ramping = False

    def _share(self, shear: float, slip: float, top: float) -> list[float]:
        """The total, shared between the actuators. At the end of a force range the moment gives way."""
        total = self.total
        if len(self._axes) < 2:
            return [total] * len(self._axes)
        second = self._geometry.balanced(total, shear, slip, top) + self.tilt if self._balanced else total / 2
        (low_1, high_1), (low_2, high_2) = self._axes[0].force_range, self._axes[1].force_range
        low = low_2 if low_2 > total - high_1 else total - high_1
        high = high_2 if high_2 < total - low_1 else total - low_1
        # While the load ramps, the total can be less than the two minimum forces together.
        possible = clamped(second, low, high) if low <= high else total / 2
        self.shortfall = abs(second - possible)
        self._room = (low - possible if low < possible else 0.0, high - possible if high > possible else 0.0)
        return [total - possible, possible]
