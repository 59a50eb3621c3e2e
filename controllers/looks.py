"""When the checks are judged. One pass through them is called a look.

While the test runs and all is calm, there is a look only when something has moved a little, and five times a second.
Two of those in three leave out the slow checks, unless a signal or a vertical set-point has moved. Each tick is a look
from the moment that a watched signal steps or fails, a reading passes a limit, the computer has trouble, or a residual
is half way to its tolerance.
"""

import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass

from controllers.memory import passing
from controllers.plan import Plan

LOOK, MOST_TRAVEL = 0.2, 0.05  # between two looks: s, and mm of the lateral command
WHOLE_LOOK, MOST_LOAD = 0.5, 2.0  # s, and kN of a vertical set-point, after which a look takes in the slow checks too
ALERT = 0.5  # s for which every tick is a look, after anything that is not calm


@dataclass
class LookSchedule:
    plan: InitVar[Plan]
    unseen: int = passing(int)  # ticks since the last look
    slow_unseen: int = passing(int)  # from the last whole look to the last of any kind
    looked_at: float = passing(float)  # the lateral command, at the last look
    loads: list[float] = passing(list)  # the vertical set-points, at the last whole look
    alert: int = passing(int)  # for how many more ticks each is a look

    def __post_init__(self, plan: Plan) -> None:
        self._period = plan.period
        # A pump moves by fits and starts.
        self._between, self._between_whole = (1 if plan.by_hand else round(s / plan.period) for s in (LOOK, WHOLE_LOOK))

    def be_alert(self) -> None:
        self.alert = math.ceil(ALERT / self._period)

    def due(self, moved: bool, command: float) -> bool:
        """Call on every tick. `moved` says that a watched signal has, since the last look."""
        unseen = self.unseen = self.unseen + 1
        return self.alert > 0 or moved or unseen >= self._between or not abs(command - self.looked_at) < MOST_TRAVEL

    def begin(self, command: float, loads: Sequence[float], whole: bool) -> tuple[float, float]:
        """The seconds since the last look; and since the last whole one, or zero if this need not be whole."""
        unseen, slow_unseen = self.unseen, self.slow_unseen + self.unseen
        whole = whole or self.alert > 0 or slow_unseen >= self._between_whole
        # A stuck cell shows no movement of its own while its set-point leaves it behind.
        whole = whole or any(abs(new - old) > MOST_LOAD for new, old in zip(loads, self.loads, strict=False))
        if whole:
            self.loads = list(loads)
        self.unseen, self.slow_unseen = 0, 0 if whole else slow_unseen
        self.looked_at, self.alert = command, max(0, self.alert - 1)
        return unseen * self._period, slow_unseen * self._period if whole else 0.0
