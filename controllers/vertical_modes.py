"""The choice between the vertical modes, and the one that commands nothing."""

import math
from dataclasses import dataclass

from controllers.fixed_top import FixedTop
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.on_strokes import ARRIVED, PositionControl
from controllers.plan import Plan
from controllers.vertical import LateralState, VerticalControl, VerticalLoop

RELEASING = 30.0  # s that a hand jack is given, when no cell can tell


def vertical_control(plan: Plan, now: Measurements) -> VerticalControl:
    modes = {axis.mode for axis in plan.verticals}
    if plan.vertical_load.mode == "fixed":
        return FixedTop(plan, now)
    return (VerticalLoop if modes == {"force"} else PositionControl if modes == {"position"} else Unpowered)(plan, now)


@dataclass
class Unpowered(VerticalControl):
    """Bars, springs, a hand jack, or nothing. There are no set-points; a hand jack's load is waited for."""

    waited: float = passing(float)

    def clear(self) -> None:
        super().clear()
        self.regulated = False

    def ramp(self, total: float) -> bool:
        self.total, measured = total, sum(self._now.vertical_forces)
        self.waited = self.waited + self._plan.period if math.isnan(measured) else 0.0
        band = self._plan.axial_band / 2 if total else max(ARRIVED, self._plan.axial_band / 4)
        return not self._plan.vertical_by_hand or abs(measured - total) <= band or self.waited > RELEASING

    def step(self, lateral: LateralState) -> None:
        """There is nothing to command."""
