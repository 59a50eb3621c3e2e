"""Whether the lateral load cell still tells the truth. It can fail and read in range, and the verticals follow it."""

import math
from dataclasses import dataclass
from operator import sub

from controllers.checks.shape import CheckGroup, Findings
from controllers.lateral import FORCE_DEAD_BAND
from controllers.measurements import Measurements
from controllers.memory import passing, unknown
from controllers.plan import Plan, slowest_lag
from controllers.sequence import UNLOADED, Sequence, Stage

FORCE_STEP = 20.0  # kN
STEP_MEMORY = 0.03  # s
STEP_FLEX = 0.05  # mm: a step in force that flexes the frame less than this cannot be checked
FLEXED = 0.25  # of the stated flex: as much shows that a step is real
LEFT_BY_CRACK, STIRRED = 0.4, 0.01
"""A drop that leaves more than this share of the force is real if the frame has stirred by so many mm."""
ON_ITS_WAY = 0.01  # mm of an earlier move that the servo may still have to make
LEANING = 2.0  # times as far as it went when the axial load went on: how far a wall may go as that comes off
_RELAXING = (Stage.LOAD, Stage.SETTLE, Stage.UNLOAD_LATERAL, Stage.UNLOAD_VERTICAL)


@dataclass
class LateralCell(CheckGroup):
    usual_total: float = passing(float)  # of the vertical set-points
    usual_force: float = passing(unknown)
    jumping: bool = passing(bool)  # on the tick before
    usual_flex: list[float] = passing(list)  # the stroke less each of the wall's top corners
    least: float = passing(lambda: math.inf)  # the force's size, since it began to be taken to zero
    led_from: float = passing(unknown)  # where the wall was when that last fell
    releasing: bool = passing(bool)  # the axial load, from a wall that has been tested

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self._corners = [now.index[name] for name in plan.top_sensors]
        self._vertical_lag = slowest_lag(max((axis.lag for axis in plan.verticals), default=0.0))
        self._wrong_force = max(2 * plan.max_tare, 0.02 * max(map(abs, plan.lateral.force_range)))

    def observe(self, waiting: bool, dt: float) -> bool:
        now, sequence, self._dt = self._now, self._sequence, dt
        by_hand = self._plan.lateral.by_hand and sequence.stage is Stage.UNLOAD_LATERAL
        asked = (detour := sequence.mover.detour) is not None and detour.relaxing
        self._relaxing = asked or (sequence.stage in _RELAXING and not waiting and (sequence.relaxes or by_hand))
        self._place = now.displacement if now.displacement == now.displacement else sequence.believed.top
        self.usual_total += (sequence.vertical.total - self.usual_total) * (dt / (self._vertical_lag + dt))
        if waiting and "force" in now.doubted and not self.jumping:  # its zero is being put right
            self.usual_force = math.nan
        self.jumping = False
        if not self.releasing and sequence.stage is Stage.UNLOAD_VERTICAL and sequence.cycling.furthest > 0:
            self.releasing, self.led_from = True, self._place
        if not self._relaxing:
            self.least, self.led_from = math.inf, math.nan
        elif (size := abs(now.smooth_force)) < UNLOADED or size < self.least - UNLOADED or self._may_grow():
            # After a history, zero force lies within it. A reading that fades falls too, and must not lead any further.
            tested = (asked or sequence.stage >= Stage.UNLOAD_LATERAL) and sequence.cycling.furthest > 0
            kept = tested and self.led_from == self.led_from
            self.least, self.led_from = size, self.led_from if kept else self._place
        return now.force == now.force

    def _may_grow(self) -> bool:
        """An earlier push may still be arriving, and a change of axial load moves the wall sideways."""
        lateral, way = self._sequence.lateral, math.copysign(1, self._now.smooth_force)
        pushing = (lateral.command - lateral.servo.slowest) * way > ON_ITS_WAY
        return pushing or abs(self._sequence.vertical.total - self.usual_total) > 1

    def jumped(self) -> Findings:
        """A real change of force bends the frame, however suddenly the wall cracks, though filters may delay that."""
        now, axis = self._now, self._plan.lateral
        if not axis.servo:
            return ()
        # A crack may move one corner by just as much as the frame springs back, so every corner is asked.
        stroke = now.stroke if now.stroke == now.stroke else self._sequence.lateral.servo.expected
        flex = [stroke - now.values[index] for index in self._corners]
        usual, step = self.usual_flex or flex, now.force - self.usual_force
        if abs(step) > FORCE_STEP / 2 and self.raised("cell-jump"):
            self.jumping = True
            return [("force", step, FORCE_STEP / 2)]
        if not abs(step) <= FORCE_STEP / 2:
            expected = abs(axis.flex(now.force) - axis.flex(self.usual_force))
            seen = [abs(each) for each in map(sub, flex, usual) if each == each]
            if self._is_real(step, expected, seen):
                self.usual_force, self.usual_flex = now.force, flex
                return ()
            if abs(step) > FORCE_STEP and (expected > STEP_FLEX or not seen):
                self.jumping = True
                return [("force", step, FORCE_STEP)]
        weight = self._dt / (STEP_MEMORY + self._dt)
        self.usual_force += step * weight
        self.usual_flex = [
            old + (new - old) * weight if old == old else new for new, old in zip(flex, usual, strict=True)
        ]
        return ()

    def _is_real(self, step: float, expected: float, seen: list[float]) -> bool:
        """`seen` is how far the frame has flexed by each corner, against the `expected` of the rig file."""
        now, plan = self._now, self._plan
        cracked = LEFT_BY_CRACK < now.force / (self.usual_force or math.inf) < 1  # as a wall does, and a cell seldom
        if seen:
            stirred = STIRRED + 4 * now.screen.noise_of("stroke") if cracked else math.inf
            return not max(seen) < min(FLEXED * expected, stirred)
        # With nothing on the wall, only a crack or the actuator's own speed explains a step.
        pushed = 3 * plan.lateral.stiffest * abs(self._sequence.lateral.servo.speed) * (STEP_MEMORY + self._dt)
        return cracked or not abs(step) > FORCE_STEP + pushed

    def silent(self) -> Findings:
        nudge = self._sequence.nudge
        return [("force", nudge.silent_for, 0.0)] if nudge and nudge.silent_for else ()

    def reversed(self) -> Findings:
        sequence, top = self._sequence, self._now.displacement
        if self._now.force * top < 0 and sequence.stage is Stage.HISTORY:
            leg, cycling, detour = sequence.progress.leg, sequence.cycling, sequence.mover.detour
            if detour:  # within where it has just been, a wall may well pull back
                pushed = detour.way * top > 0 and abs(detour.target) >= cycling.been_to[top < 0]
            else:
                pushed = leg.to_peak and top * leg.end > 0
            if pushed and abs(top) > max(cycling.envelope.amplitude, cycling.furthest / 2):
                return [("force", self._now.force, self._wrong_force, f"{top:+.2f} mm")]
        return ()

    def running_away(self) -> Findings:
        grown = abs(self._now.smooth_force) - self.least
        if self._relaxing and abs(grown) > self._wrong_force:
            return [("force", grown, self._wrong_force, f"{self._now.force:.0f} kN")]
        return ()

    def leading_away(self) -> Findings:
        """Zero force lies within where the wall has already been. A cell that leads it further is misreading."""
        now, safety, sequence = self._now, self._plan.safety, self._sequence
        leading = FORCE_DEAD_BAND if self.releasing else UNLOADED
        if not self._relaxing or -now.smooth_force * math.copysign(1, self._place) < leading:
            return ()
        # While the axial load changes, the wall goes sideways and a small force stays on the actuator that follows it.
        sideways, tolerance = 0.0, safety.sensor_jump
        if self.releasing:
            measured = now.control_sensors and now.displacement == now.displacement
            sideways = safety.sensor_tolerance + LEANING * sequence.leaned + (0.0 if measured else sequence.most_play)
        elif abs(now.smooth_force) < 0.75 * self._plan.max_tare:
            tolerance += safety.sensor_tolerance
        beyond = abs(self._place) - max(sequence.cycling.furthest, abs(self.led_from) + sideways)
        if not beyond > 0:
            return ()
        return [("force", beyond, tolerance, f"{now.force:+.1f} kN, with the wall taken to {self._place:+.2f} mm")]

    def accept(self, code: str, channel: str) -> bool:
        self.usual_force, self.least = math.nan, math.inf
        if code == "cell-stuck":
            self.led_from = math.nan
        if nudge := self._sequence.nudge:
            nudge.done, nudge.silent_for = True, 0.0
        return code != "cell-reversed"
