"""Whether the slip sensor still tells the truth, judged by the lateral sensors at the foot of the wall."""

import math
from dataclasses import dataclass

from controllers.checks.shape import CheckGroup, Findings, agreed, shrunk
from controllers.measurements import Measurements
from controllers.memory import passing, unknown
from controllers.plan import Plan
from controllers.sequence import Sequence

MEMORY = 1.0  # s
LONE_MEMORY = 0.15  # s
FOOT_DOUBT = 1.5
"""A low sensor's share of the sway is its share of the height, give or take this many times as much: a crack may pass
above it or below it."""


@dataclass
class BaseSlip(CheckGroup):
    offset: float = 0.0  # from the low sensors, as accepted
    usual: float = math.nan  # the difference from them, a moment ago
    accused: bool = False  # on the tick before, so that a resume does not forget it
    primed: bool = passing(bool)
    usual_top: float = passing(unknown)
    recent: list[float] = passing(list)  # slip, top and force, where there are no low sensors

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self._low = [
            (name, now.index[name], plan.sensor_heights[name] / plan.control_height) for name in plan.low_sensors
        ]

    def observe(self, waiting: bool, dt: float) -> bool:
        now, name = self._now, self._now.slip_sensor
        if not (name and now.zeroed and self._sequence.proved) or now.displacement != now.displacement:
            self.primed = False
            return False
        if now.doubted and name not in now.doubted:  # the top's place is in doubt, and both judgements need it
            return False
        self.accused = name in now.doubted or (self.accused and not self.primed)
        self._off, share = self._off_the_foot()
        if not self.primed:
            self.primed, self.usual_top, self.recent = True, now.displacement, []
            self.usual = self.usual if self.accused else math.nan
        if self._off != self._off:
            self._drift, self._jump = 0.0, self._alone(dt)
            return True
        if self.usual != self.usual:
            self.usual = self._off
        self._drift = shrunk(self._off, FOOT_DOUBT * share * self._sequence.cycling.furthest)
        self._jump = shrunk(self._off - self.usual, FOOT_DOUBT * share * abs(now.displacement - self.usual_top))
        if not self.accused:
            weight = dt / (MEMORY + dt)
            self.usual += (self._off - self.usual) * weight
            self.usual_top += (now.displacement - self.usual_top) * weight
        return True

    def jumped(self) -> Findings:
        against = "the wall's top and the force" if self._off != self._off else "the sensors at the foot of the wall"
        yield self._now.slip_sensor or "", self._jump, self._plan.safety.sensor_jump, against

    def drifted(self) -> Findings:
        yield self._now.slip_sensor or "", self._drift, self._plan.safety.sensor_tolerance

    def went_on(self) -> Findings:
        yield self._now.slip_sensor or "", self._sequence.slip_pause.went_on, 0.0

    def accept(self, code: str, channel: str) -> bool:
        self.start_afresh(self.offset + (self._off if self._off == self._off else 0.0))
        return True

    def start_afresh(self, offset: float = 0.0) -> None:
        self.offset, self.accused, self.primed = offset, False, False
        self._sequence.slip_pause.end()

    def _off_the_foot(self) -> tuple[float, float]:
        """As much as all the low sensors say, and the largest share of the sway that one of them reads."""
        now, off, most = self._now, math.nan, 0.0
        for name, index, share in self._low:
            own = now.base_slip - self.offset - (now.values[index] - share * now.top) / (1 - share)
            if name != now.slip_sensor and own == own and index not in now.screen.faults:
                off, most = own if off != off else agreed(off, own), share if share > most else most
        return off, most

    def _alone(self, dt: float) -> float:
        """With no witness: a base that really slips takes the top along, or else relieves the force."""
        now = self._now
        present = [now.base_slip, now.top, now.force]
        recent = self.recent or present
        slip, top, force = (new - old for new, old in zip(present, recent, strict=True))
        if not self.accused:
            weight = dt / (LONE_MEMORY + dt)
            self.recent = [old + (new - old) * weight for new, old in zip(present, recent, strict=True)]
        relieved = -force * math.copysign(1, slip) > 0.05 * abs(recent[2]) + 1.0
        return slip if abs(top) < abs(slip) / 2 and not relieved else 0.0
