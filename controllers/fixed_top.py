"""The vertical mode `fixed`: one actuator in force control, and one in position control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from controllers.forecast import ForceForecast
from controllers.measurements import Measurements
from controllers.memory import passing, unknown
from controllers.on_strokes import ARRIVED, OnStrokes
from controllers.plan import Plan, clamped
from controllers.servo import COMMAND_ERROR
from controllers.vertical import LateralState
from controllers.vertical_cell_check import LoadDip, MixedControlCellCheck

LEAST_LAG = 0.06  # s: the servo in force control is taken to be as slow as the other, but no quicker than this
TIPPING = 0.1  # s: a beam that tips more slowly than this is the level loop's to follow
BACK_IN_RANGE = 2.0  # kN
FORCE_FILTER, LEVEL_FILTER, RAMP_FILTER = 3.0, 5.0, 1.0
"""In mixed control, times the servos' lag: of the force, of the level, and of the level while the load ramps.

Each actuator follows the other at a gain of one, which rings unless one of them is slow. A wall that rocks about a toe
raises the level's gain further.
"""


@dataclass
class FixedTop(OnStrokes):
    """Constant load and no rotation of the beam, by mixed control.

    The actuator in force control makes up the total. The one in position control keeps level with it, allowing
    for the frame's flex where the rig file states it.
    """

    level: float | None = None  # the difference of the two strokes at which the beam is level
    cell_check: MixedControlCellCheck = field(default_factory=MixedControlCellCheck)
    out_of_level: float = passing(float)  # mm by which the strokes have just parted, with no crack to tip the beam
    then: tuple[float, float, float] = passing(lambda: (0.0, 0.0, 0.0))  # level, top and shear, before a doubt
    led_astray: float = passing(float)  # mm that the level has moved since, and the wall does not explain
    giving_way: int = passing(int)  # +1 at the top of the force range, -1 at its bottom
    unseated: bool = passing(bool)  # the actuator in position control
    usually_tipped: float = passing(unknown)
    carried: float = passing(float)  # by the actuator in position control, filtered
    last_total: float = passing(float)
    level_stroke: float = passing(float)  # the stroke at which it would be level, filtered

    def __post_init__(self, plan: Plan, now: Measurements) -> None:
        super().__post_init__(plan, now)
        self.forced = [axis.mode for axis in plan.verticals].index("force")
        self.stroked = 1 - self.forced
        self.forecast = ForceForecast(plan, plan.verticals[self.forced].lag)
        self._flex = 1 / plan.verticals[self.stroked].frame_stiffness
        self._least = self._seating(plan.verticals[self.forced], COMMAND_ERROR)  # there is no trim here
        # A level beam has about the couple that leaves no moment at mid-height.
        halfway = replace(plan.geometry, zero_moment_height=plan.geometry.wall_height / 2)
        self.transfer = halfway.transfer * (1 if self.stroked else -1)

    @property
    def told(self) -> list[float]:
        return [self.commands[n] if n == self.forced else self.wanted[n] for n in (0, 1)]

    @property
    def _blind(self) -> bool:
        now = self._now
        return bool(now.given_up and {*now.vertical_force_index, *now.vertical_stroke_index} & {*now.given_up})

    def answering(self) -> float:
        return self.cell_check.pace

    @property
    def cell_tests(self) -> dict[int, LoadDip]:
        return {self.stroked: self.cell_check.test}

    def tie(self) -> None:
        self.cell_check.take_as_sound()

    def begin(self, forces: Sequence[float], strokes: Sequence[float]) -> None:
        super().begin(forces, strokes)
        self.carried, self.level_stroke = forces[self.stroked], strokes[self.stroked]
        self.last_total = self.total
        if self.level is None:
            self.level = self._tipped(forces, strokes)

    def take_over(self, lateral: LateralState) -> None:
        self.forecast.start(lateral.force)
        # The filters have stood still for as long as the loops were open.
        self.last_total = self.total
        if math.isfinite(carried := self._now.vertical_forces[self.stroked]):
            self.carried, self.level_stroke = carried, self.commands[self.stroked]

    def observe(self) -> None:
        super().observe()
        now = self._now
        tipped = self._tipped(now.vertical_forces, now.vertical_strokes)
        weight = self._plan.period / (TIPPING + self._plan.period)
        if self.giving_way or self.crack.shaking or not self.locked or math.isnan(self.usually_tipped):
            self.usually_tipped = tipped
        self.out_of_level = abs(tipped - self.usually_tipped)
        if not now.doubted:
            self.usually_tipped += (tipped - self.usually_tipped) * weight

    def ramp(self, total: float) -> bool:
        arrived = self.total == total if not self.answering() else super().ramp(total)
        return arrived and (not self._blind or (self._is_lifted() and not self.commands[self.forced]))

    def step(self, lateral: LateralState) -> None:
        forced, stroked, dt = self._axes[self.forced], self._axes[self.stroked], self._plan.period
        if self._blind:
            # The other keeps its stroke, and with it whatever couple it has. More than this would overload the wall.
            self.cell_check.doubted = self.led_astray = 0.0
            self.cell_check.test.end()
            self._lift()
            couple = max(0.0, self.transfer * lateral.force + self.cell_check.allowed)
            self._force_towards(max(0.0, self.total / 2 - couple), self._plan.vertical_load.ramp_rate)
            self.wanted = [self.commands[self.forced]] * 2
            return
        measured, strokes = self._now.vertical_forces, self._now.vertical_strokes
        servo = self.servos[self.stroked]
        lag = max(servo.lag, min(forced.lag / 2, LEAST_LAG)) + dt
        self.forecast.lead = min(forced.lag, lag)
        self._keep_up(abs(self.total - sum(measured)))
        level_filter = LEVEL_FILTER if self.total == self.last_total else RAMP_FILTER
        coming = self.transfer * self.forecast.step(lateral.force, lateral.speed, 0.0)[1]
        self.carried += coming * dt / self.forecast.lead + (self.total - self.last_total) / 2
        self.last_total = self.total
        self.carried += (measured[self.stroked] - self.carried) * dt / (FORCE_FILTER * lag + dt)
        # While the load ramps, the least force must leave the other actuator its share.
        low, high = min(self._least if self.locked else forced.force_range[0], self.total / 2), forced.force_range[1]
        rest = self.total - self.carried
        rest = self._within_reach(rest, lateral.force, low, high)
        force = clamped(rest, low, high)
        self._force_towards(clamped(rest - coming, low, high), forced.max_force_rate)
        self.wanted[self.forced] = force
        self.wanted[self.stroked] = self.total - force if self.giving_way else measured[self.stroked]

        level = strokes[self.stroked] - self._tipped(measured, strokes) + (self.level or 0.0) + servo.offset
        self._compare_level(level, lateral)
        if not self.cell_check.doubted:
            self.level_stroke += coming * dt / self.forecast.lead * self._flex
            self.level_stroke += (level - self.level_stroke) * dt / (level_filter * lag + dt)
        stroke = stroked.stroke_towards(self.commands[self.stroked], self.level_stroke, dt)
        # At the end of the first's range the load is kept and the beam turns, until level is within reach again.
        if rest != force:
            self.giving_way = 1 if rest > force else -1
        if way := self.giving_way:
            end = high if way > 0 else low
            keeping = self._stroke_for(self.stroked, self.total - end - measured[self.stroked])
            if way * (keeping - stroke) > 0:
                stroke = keeping
            elif way * (end - rest) > BACK_IN_RANGE:
                self.giving_way = 0
        # The other can run out of range too: it keeps its stroke, and the beam turns away from it.
        self.unseated = stroked.force_range[0] >= 0 and self.carried < (BACK_IN_RANGE if self.unseated else ARRIVED)
        self.shortfall = max(abs(rest - force), BACK_IN_RANGE) if self.giving_way or self.unseated else 0.0
        last = self.commands[self.stroked]
        self.commands[self.stroked] = stroked.stroke_towards(last, self.cell_check.test.command(last, stroke, dt), dt)

    def _compare_level(self, level: float, lateral: LateralState) -> None:
        """While the couple is in doubt the level is not followed. Only the wall's last moves can then change it."""
        present = (level, lateral.top, lateral.force)
        self.then = self.then if self.cell_check.doubted else present
        moved, top, shear = (new - old for new, old in zip(present, self.then, strict=True))
        explained = abs(top) * abs(self._plan.rotation_span) / self._plan.geometry.wall_height
        explained += 2 * abs(self.transfer * shear) * self._flex
        self.led_astray = math.copysign(max(0.0, abs(moved) - explained), moved)

    def _within_reach(self, rest: float, shear: float, low: float, high: float) -> float:
        """What the actuator in force control is to carry, as far as the other's cell is borne out."""
        plan, now, cell_check, half = self._plan, self._now, self.cell_check, self.total / 2
        load, measured = plan.vertical_load.load, now.vertical_forces
        if self.total < (load - plan.geometry.top_weight) / 2:  # no error of that cell can overload the wall yet
            self.cell_check = MixedControlCellCheck(self.cell_check.most_couple)
            return rest
        couple = clamped(self.transfer * shear, max(half - high, -half), half - low)
        cell_check.most_couple = max(cell_check.most_couple, abs(couple))
        departure = (measured[self.stroked] - measured[self.forced]) / 2 - couple
        noise = now.screen.noise_of(f"vertical_force_{self.stroked + 1}")
        cell_check.observe(departure, measured[self.stroked], noise, now.vertical_strokes[self.stroked], plan.period)
        pressing = self.giving_way > 0  # for what the other cannot give, so it is on the beam
        cell_check.try_cell(load, load if pressing else half + couple + cell_check.allowed, plan.period)
        return cell_check.within_reach(rest, half - couple, load)

    def take_as_level(self) -> None:
        """The beam has not moved, and a stroke sensor has."""
        tipped = self._tipped(self._now.vertical_forces, self._now.vertical_strokes)
        self.level, self.usually_tipped = (self.level or 0.0) + tipped - self.usually_tipped, tipped

    def _force_towards(self, force: float, rate: float) -> None:
        last, most = self.commands[self.forced], rate * self._plan.period
        self.commands[self.forced] = clamped(force, last - most, last + most)

    def _tipped(self, forces: Sequence[float], strokes: Sequence[float]) -> float:
        """How much lower the beam is under the actuator in position control than under the other."""
        first, second = (strokes[n] - forces[n] / self._axes[n].frame_stiffness for n in (self.stroked, self.forced))
        return first - second
