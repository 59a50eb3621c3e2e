"""Whether the lateral load cell still tells the truth. It can fail and read in range, and the verticals follow it."""

import math
from dataclasses import dataclass
from operator import sub

from controllers.checks.shape import YES, Evidence, Findings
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
FORCE_BAND = 0.5  # kN
REVERSAL = 0.3  # mm
ON_ITS_WAY = 0.01  # mm of an earlier move that the servo may still have to make
_RELAXING = (Stage.LOAD, Stage.SETTLE, Stage.UNLOAD_LATERAL, Stage.UNLOAD_VERTICAL)


@dataclass
class Plateau:
    """What the wall has done while the force has stayed at one value."""

    force: float = math.nan
    start: float = 0.0
    lowest: float = 0.0
    highest: float = 0.0
    rise: float = 0.0
    fall: float = 0.0
    astride: bool = False  # whether the wall has passed zero

    def follow(self, place: float) -> float:
        """Returns how far it has gone both ways."""
        self.lowest, self.highest = min(self.lowest, place), max(self.highest, place)
        self.rise, self.fall = max(self.rise, place - self.lowest), max(self.fall, self.highest - place)
        self.astride = self.astride or place * self.start < 0
        return min(self.rise, self.fall)


@dataclass
class LateralCell(Evidence):
    accused: bool = False  # of a jump or of freezing, on the tick before
    left_accused: bool | None = passing(lambda: None)  # when the last run ended
    usual_total: float = passing(float)  # of the vertical set-points
    usual_force: float = passing(unknown)
    usual_flex: list[float] = passing(list)  # the stroke less each of the wall's top corners
    plateau: Plateau = passing(Plateau)
    least: float = passing(lambda: math.inf)  # the force's size, since it began to be taken to zero
    led_from: float = passing(unknown)  # where the wall was when that last fell

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self._corners = [now.index[name] for name in plan.top_sensors]
        vertical_lag = slowest_lag(max((axis.lag for axis in plan.verticals), default=0.0))
        self._settling = plan.period / (vertical_lag + plan.period)
        self._weight = plan.period / (STEP_MEMORY + plan.period)
        self._wrong_force = max(2 * plan.max_tare, 0.02 * max(map(abs, plan.lateral.force_range)))

    def observe(self, waiting: bool) -> bool:
        now, sequence = self._now, self._sequence
        self._relaxing = sequence.stage in _RELAXING and not waiting and sequence.relaxes
        self.usual_total += (sequence.vertical.total - self.usual_total) * self._settling
        if self.left_accused is None:
            self.left_accused = self.accused
        self.accused = self.left_accused or (self.accused and now.force != now.force)
        if not self._relaxing:
            self.least, self.led_from = math.inf, math.nan
        elif (size := abs(now.smooth_force)) < UNLOADED or size < self.least - UNLOADED or self._may_grow():
            self.least, self.led_from = size, now.displacement
        return now.force == now.force

    def _may_grow(self) -> bool:
        """An earlier push may still be arriving, and a change of axial load moves the wall sideways."""
        lateral, way = self._sequence.lateral, math.copysign(1, self._now.smooth_force)
        pushing = (lateral.command - lateral.servo.slowest) * way > ON_ITS_WAY
        return pushing or abs(self._sequence.vertical.total - self.usual_total) > 1

    def jumped(self) -> Findings:
        """A real change of force bends the frame, however suddenly the wall cracks, though filters may delay that."""
        now, axis = self._now, self._plan.lateral
        # A crack may move one corner by just as much as the frame springs back, so every corner is asked.
        stroke = now.stroke if now.stroke == now.stroke else self._sequence.lateral.servo.expected
        flex = [stroke - now.values[index] for index in self._corners]
        usual, step = self.usual_flex or flex, now.force - self.usual_force
        if not abs(step) <= FORCE_STEP / 2:
            expected = abs(axis.flex(now.force) - axis.flex(self.usual_force))
            seen = [abs(each) for each in map(sub, flex, usual) if each == each]
            if self._is_real(step, expected, seen):
                self.usual_force, self.usual_flex = now.force, flex
                return ()
            if abs(step) > FORCE_STEP and (expected > STEP_FLEX or not seen):
                self.accused = True
                return [("force", step, FORCE_STEP)]
        self.usual_force += step * self._weight
        self.usual_flex = [
            old + (new - old) * self._weight if old == old else new for new, old in zip(flex, usual, strict=True)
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
        pushed = 3 * plan.lateral.stiffest * abs(self._sequence.lateral.servo.speed) * (STEP_MEMORY + plan.period)
        return cracked or not abs(step) > FORCE_STEP + pushed

    def left_in_doubt(self) -> Findings:
        """The force has changed since, so what was seen then cannot be looked for again."""
        return [("force", YES, 0.0)] if self.left_accused else ()

    def frozen(self) -> Findings:
        now, plateau = self._now, self.plateau
        if not abs(now.smooth_force - plateau.force) <= FORCE_BAND or now.displacement != now.displacement:
            self.plateau = Plateau(now.smooth_force, now.displacement, now.displacement, now.displacement)
            return ()
        both_ways = plateau.follow(now.displacement)
        # A rocking wall goes up its plateau and back at almost one force, but not through zero displacement.
        if both_ways < REVERSAL or not (
            plateau.astride or now.screen.repeats.get(now.index["force"], 0) >= now.screen.still_window
        ):
            return ()
        if not now.zeroed or not (stiffness := self._sequence.progress.stiffest or self._sequence.stiffness):
            return ()
        play = 0.0 if now.control_sensors else self._sequence.frame.most_play
        tolerance = REVERSAL + play + 8 * FORCE_BAND / stiffness
        self.accused |= both_ways > tolerance
        return [("force", both_ways, tolerance)]

    def reversed(self) -> Findings:
        sequence, top = self._sequence, self._now.displacement
        if self._now.force * top < 0 and sequence.stage is Stage.HISTORY:
            leg, cycling = sequence.progress.leg, sequence.cycling
            if leg.to_peak and top * leg.end > 0 and abs(top) > max(cycling.envelope.amplitude, cycling.furthest / 2):
                return [("force", self._now.force, self._wrong_force, f"{top:+.2f} mm")]
        return ()

    def running_away(self) -> Findings:
        grown = abs(self._now.smooth_force) - self.least
        if self._relaxing and abs(grown) > self._wrong_force:
            return [("force", grown, self._wrong_force, f"{self._now.force:.0f} kN")]
        return ()

    def leading_away(self) -> Findings:
        """Zero force lies within where the wall has already been. A cell that leads it further is misreading."""
        now, safety = self._now, self._plan.safety
        if not self._relaxing or -now.smooth_force * math.copysign(1, now.displacement) < UNLOADED:
            return ()
        beyond = abs(now.displacement) - max(self._sequence.cycling.furthest, abs(self.led_from))
        if not beyond > 0:
            return ()
        # While the axial load changes, the wall goes sideways and a small force stays on the actuator that follows it.
        following = abs(now.smooth_force) < 0.75 * self._plan.max_tare
        seen = f"{now.force:+.1f} kN, with the wall taken to {now.displacement:+.2f} mm"
        return [("force", beyond, safety.sensor_jump + safety.sensor_tolerance * following, seen)]

    def accept(self, code: str, channel: str) -> bool:
        self.accused = self.left_accused = False
        self.usual_force, self.plateau, self.least = math.nan, Plateau(), math.inf
        return code != "cell-reversed"
