"""Whether the wall has just cracked, by the lateral cell. That witnesses what the vertical sensors read meanwhile."""

import math
from dataclasses import dataclass

from controllers.measurements import Measurements

SHED = 0.03  # of the lateral force, within a few ticks
COMING_BACK, MEMORY = 0.005, 0.1  # mm within so many s: a wall whose force falls as it comes back has not cracked
AFTERMATH = 1.5  # s


@dataclass
class CrackDetector:
    usual_top: float = math.nan
    aftermath: float = 0.0  # s that are left of it
    shaking: bool = False  # in that time, the force is being thrown one way or the other

    def observe(self, now: Measurements, dt: float) -> None:
        way = -1.0 if now.smooth_force < 0.0 else 1.0
        came_back, shed = way * (self.usual_top - now.top), way * (now.smooth_force - now.force)
        self.usual_top = now.top + way * came_back * MEMORY / (MEMORY + dt) if came_back == came_back else now.top
        sudden = SHED * abs(now.force) + now.contact
        if shed > sudden and not came_back > COMING_BACK:
            self.aftermath = AFTERMATH
        elif self.aftermath:
            self.aftermath = max(0.0, self.aftermath - dt)
        self.shaking = self.aftermath > 0.0 and abs(shed) > sudden
