"""Whether the vertical actuators do what they are told, and whether the wall still stands under them."""

import math
from dataclasses import dataclass, field

from controllers.checks.shape import NEARLY, Bound, CheckGroup, Findings, agreed
from controllers.fixed_top import FixedTop
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.plan import Plan, slowest_lag
from controllers.sequence import Sequence, Stage
from controllers.servo import COMMAND_ERROR, COMMAND_GAIN, COMMAND_OFFSET, beyond
from controllers.vertical import LEAST_BAND

SPEED_MEMORY = 0.1  # s
SETTLEMENT = 0.5  # mm
RAMP_BAND = 0.1  # of the axial load
LOST_LOAD = 0.45  # of what the vertical actuators should carry: all that one of two does, or nearly
BOTH_LOW = 0.25  # of the same: what two force loops do not both fall short by while they have pressure and a wall
FORCE_STEP, STEP_SHARE = 20.0, 0.2  # kN, and of the axial load
OUTER_LAG = 0.7  # s that a force loop over position commands adds, on a wall much softer than its frame
DEAD_BAND = 0.01  # mm
STEP_MEMORY = 0.03  # s


@dataclass
class Collapse(CheckGroup):
    """An actuator in force control follows a falling wall for as long as it has stroke.

    Only the beam's centre counts. One end of it goes down whenever the wall rocks.
    """

    seated: list[float] = field(default_factory=list)  # the strokes that travel is counted from
    deepest: float = passing(float)  # a moment ago

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self._names = [plan.channels[index].name for index in now.vertical_stroke_index]
        span, xs = plan.rotation_span, plan.geometry.actuator_x
        self._second = min(1.0, max(0.0, -xs[0] / span)) if span else 0.5

    def seat(self) -> None:
        self.seated, self.deepest = self._now.vertical_strokes, 0.0

    def observe(self, waiting: bool, dt: float) -> bool:
        strokes = self._strokes = self._now.vertical_strokes
        seated = self.seated or strokes
        first, second = strokes[0] - seated[0], strokes[-1] - seated[-1]
        depth = first + (second - first) * self._second
        if depth != depth:
            depth = first if first == first else second
        # A wall that cracks drops its lifted heel quickly, but not below where it has already been.
        deepest = self.deepest if self.deepest > SETTLEMENT else SETTLEMENT
        self._depth, self._speed = depth, (depth - deepest) / (SPEED_MEMORY + dt)
        if depth > deepest:
            self.deepest = deepest + self._speed * dt
        return True

    def bounds(self) -> list[Bound]:
        return [(name, *axis.stroke_range) for name, axis in zip(self._names, self._plan.verticals, strict=True)]

    def falling(self) -> Findings:
        # While the load goes on, an actuator may be closing a gap.
        if self._speed > 0 and Stage.LOAD < self._sequence.stage < Stage.UNLOAD_VERTICAL:
            return [(self._names[0], self._speed, self._plan.safety.collapse_speed)]
        return ()

    def fallen(self) -> Findings:
        return [(self._names[0], self._depth, self._plan.safety.collapse_travel)] if self._depth > 0 else ()

    def overtravel(self) -> Findings:
        for name, stroke, axis in zip(self._names, self._strokes, self._plan.verticals, strict=True):
            if off := beyond(stroke, *axis.stroke_range):
                yield name, off, 0.0, f"{'collapse' if off > 0 else 'uplift'}: the actuator is at {stroke:.1f} mm"


@dataclass
class VerticalForces(CheckGroup):
    slowest: list[float] = passing(list)  # each wanted force, as the slowest likely servo would give it
    usual: list[float] = passing(list)  # the axial load and the lateral force, a moment ago, then each cell

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        axes = plan.verticals
        self._names = [plan.channels[index].name for index in now.vertical_force_index]
        self._on_strokes = bool(sequence.vertical.servos)
        self._lag = slowest_lag(max(axis.lag for axis in axes)) + OUTER_LAG * self._on_strokes
        self._carried = plan.vertical_load.load - plan.geometry.top_weight
        self._slack = [
            COMMAND_ERROR * (axis.force_range[1] - axis.force_range[0]) if axis.mode == "force" else 0.0
            for axis in axes
        ]

    def observe(self, waiting: bool, dt: float) -> bool:
        plan, vertical, self._dt = self._plan, self._sequence.vertical, dt
        self._band = max(LEAST_BAND, plan.axial_band)
        if plan.vertical_load.mode == "position":  # a wide band is for the held strokes, and not for the ramps
            self._band = max(LEAST_BAND, min(plan.axial_band, RAMP_BAND * plan.vertical_load.load))
        self._errors = []
        # Before the start no force loop over position commands is closed.
        if not vertical.regulated or (self._on_strokes and (waiting or self._now.given_up)):
            self.slowest = []
            return True
        told, weight = vertical.told, dt / (self._lag + dt)
        slowest = self.slowest = self.slowest or list(self._now.vertical_forces if self._on_strokes else told)
        for n, force in enumerate(self._now.vertical_forces):
            slowest[n] += (told[n] - slowest[n]) * weight
            self._errors.append(agreed(beyond(force, told[n], slowest[n]), force - vertical.wanted[n]))
        # No tolerance is less than an actuator's share of the band.
        return self._on_strokes or not max(map(abs, self._errors)) * len(told) < NEARLY * self._band

    def not_following(self) -> Findings:
        tolerances = [self._band / len(self._slack) + slack for slack in self._slack]
        if self._on_strokes and Stage.PROVE <= self._sequence.stage <= Stage.UNLOAD_LATERAL:
            # The beam turns and lifts against these servos as the wall is pushed, and their valves have dead bands.
            lateral = self._sequence.lateral.servo
            travel = DEAD_BAND + lateral.on_its_way / 2
            for n in self._sequence.vertical.servos:
                tolerances[n] += min(self._band, travel * self._plan.verticals[n].frame_stiffness)
        cracked = self._sequence.vertical.crack.aftermath > 0  # which takes load off quicker than a servo puts it back
        errors = [max(0.0, error) for error in self._errors] if cracked else self._errors
        return zip(self._names, errors, tolerances, strict=False)

    def both_low(self) -> Findings:
        """One cell that reads low while the other is right is more likely broken than telling the truth."""
        if len(self._errors) == 2 and max(self._errors) < -self._band / 4 and not self._on_strokes:
            yield "axial_load", sum(self._errors), max(self._band, BOTH_LOW * self._carried) + sum(self._slack)

    def jumped(self) -> Findings:
        """A force loop over position commands would make up, at once, whatever a dead cell lacks."""
        now, geometry = self._now, self._plan.geometry
        present = [now.axial_load, now.force, *now.vertical_forces]
        if not (self._on_strokes and self._errors and math.isfinite(sum(present))):
            self.usual = []
            return ()
        steps = [new - old for new, old in zip(present, self.usual or present, strict=True)]
        # A wall that cracks sheds shear, and with it the couple and the lift that the shear had made.
        shed = abs(steps[1]) * 4 * geometry.load_height / max(500.0, abs(self._plan.rotation_span))
        tolerance = max(FORCE_STEP, STEP_SHARE * self._plan.vertical_load.load) + shed
        if abs(steps[0]) > tolerance:
            sizes = [abs(step) for step in steps[2:]]
            return [(self._names[sizes.index(max(sizes))], steps[0], tolerance)]
        weight = self._dt / (STEP_MEMORY + self._dt)
        self.usual = [new - step * (1 - weight) for new, step in zip(present, steps, strict=True)]
        return ()

    def drifted(self) -> Findings:
        """Where nothing regulates the load, leaving its band is news. Losing about half of it is a fault."""
        plan, off = self._plan, self._now.axial_load - self._plan.vertical_load.load
        if self._errors or not Stage.SETTLE <= self._sequence.stage <= Stage.HISTORY or -off > self._most_lost():
            return ()
        band = f"{plan.vertical_load.load:g} ± {plan.axial_band:.3g} kN"
        return [("axial_load", off, plan.axial_band, f"{self._now.axial_load:.1f} kN, outside its band of {band}")]

    def lost(self) -> Findings:
        off = self._now.axial_load - self._plan.vertical_load.load
        sequence = self._sequence
        if self._errors or off > 0 or not (sequence.loaded and Stage.SETTLE < sequence.stage <= Stage.UNLOAD_LATERAL):
            return ()
        return [("axial_load", off, self._most_lost(), f"{self._now.axial_load:.1f} kN")]

    def accept(self, code: str, channel: str) -> bool:
        self.usual = []
        return code == "vertical-cell-jump"

    def _most_lost(self) -> float:
        return max(LOST_LOAD * self._carried, self._plan.axial_band, LEAST_BAND)


@dataclass
class VerticalStrokes(CheckGroup):
    """Of the vertical servos in position control."""

    def not_following(self) -> Findings:
        vertical, strokes = self._sequence.vertical, self._now.vertical_strokes
        for n, servo in vertical.servos.items():
            command = vertical.commands[n]
            tolerance = self._plan.safety.following_error + COMMAND_OFFSET + COMMAND_GAIN * abs(command)
            yield f"vertical_stroke_{n + 1}", servo.trailing(command, strokes[n]), tolerance

    def overloaded(self) -> Findings:
        for n in self._sequence.vertical.servos:
            if (force := self._now.vertical_forces[n]) > 0:
                yield f"vertical_force_{n + 1}", force, self._plan.verticals[n].force_range[1]

    def out_of_level(self) -> Findings:
        vertical = self._sequence.vertical
        if isinstance(vertical, FixedTop):
            servo = vertical.servos[vertical.stroked]
            lateral, plan = self._sequence.lateral.servo, self._plan
            lifting = lateral.on_its_way * abs(plan.rotation_span) / plan.geometry.wall_height
            on_its_way = servo.on_its_way + lifting
            yield f"vertical_stroke_{vertical.forced + 1}", vertical.out_of_level, plan.safety.sensor_jump + on_its_way

    def accept(self, code: str, channel: str) -> bool:
        if code == "out-of-level" and isinstance(vertical := self._sequence.vertical, FixedTop):
            vertical.take_as_level()
            return True
        return False
