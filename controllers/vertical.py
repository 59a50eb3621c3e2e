"""What all the vertical modes share, and the force set-points of servos in force control."""

import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from operator import add, sub

from controllers.crack import CrackDetector
from controllers.forecast import ForceForecast, loop_gain
from controllers.measurements import Measurements
from controllers.memory import LargePart, passing
from controllers.plan import Plan, VerticalAxis, clamped, slowest_lag
from controllers.servo import COMMAND_ERROR, Servo
from controllers.statics import Geometry
from controllers.vertical_cell_check import LoadDip

TRIM_GAIN = 0.6
"""Integral gain of the trim times the slowest lag. Low, because the wall feeds the trim back."""
TRIM_SHARE, TRIM_OF_RANGE = 0.03, 0.006
"""The trim may make up this share of the axial load, or of the force range: a servo's calibration and no more."""
CELL_ERROR = 0.002  # of the force range: what a load cell's zero may be out by, some hours after its tare
MOST_SEATING = 0.05  # of the axial load
BACKING_OFF = (0.05, 1.0)  # mm: where that is first opposed, and where with all that an offset can be
CLOSING = (0.02, 0.5)  # mm, and s: a stroke that has gained so much within about this time is still moving
LEAST_BAND = 5.0  # kN, either side of the axial load
SLOWEST_PACE = 0.15  # of the history's, while it waits for the vertical actuators
LEAST_SCALE = 0.125  # of the axial load times the actuators' spacing, until the wall has carried a larger moment
SLOW_FORCE = 0.02  # of the axial load, a second
BACKED_OFF = (0.0, 1e-9, 0.3)  # s that the shear's filter is slowed by, for each `caution`


def moment_scale(geometry: Geometry, shear: float, load: float) -> float:
    """What `moment_error` is a share of, in kN mm, for the largest shear so far and the axial load."""
    first, second = geometry.actuator_x
    span = max(geometry.wall_height / 2, geometry.zero_moment_height)
    return max(shear * span, LEAST_SCALE * load * abs(second - first))


@dataclass(slots=True)
class LateralState:
    """What the balance needs to know of the lateral actuator and the wall."""

    force: float
    speed: float  # of the lateral servo
    slip: float
    top: float


@dataclass(slots=True)
class VerticalControl(LargePart):
    """`wanted` is the force that each actuator should carry now; `commands` is what it is told, so that it does."""

    plan: InitVar[Plan]
    now: InitVar[Measurements]
    unloaded: list[float] = field(default_factory=list)  # the strokes before the load last went on
    commands: list[float] = passing(list)
    wanted: list[float] = passing(list)
    found: list[float] = passing(list)  # the strokes, when the set-points were engaged
    total: float = passing(float)
    regulated: bool = passing(lambda: True)  # False where the axial load is a result and not a set-point
    shortfall: float = passing(float)  # force that the mode asks for and an actuator's range refuses
    tilt: float = passing(float)  # force moved to the second actuator beyond what the balance asks
    ramping: bool = passing(bool)
    crack: CrackDetector = passing(CrackDetector)
    keeping_up: float = passing(lambda: 1.0)  # the share of the history's pace that it can follow

    def __post_init__(self, plan: Plan, now: Measurements) -> None:
        self._plan, self._now, self._axes = plan, now, plan.verticals
        self.servos = {n: Servo(axis.lag, plan.period) for n, axis in enumerate(self._axes) if axis.mode == "position"}
        self.clear()

    def clear(self) -> None:
        """Before there is any feedback to start from."""
        self.commands, self.wanted = [0.0] * len(self._plan.powered_verticals), [0.0] * len(self._axes)

    def begin(self, forces: Sequence[float], strokes: Sequence[float]) -> None:
        """Start from the measured feedback."""
        self.wanted, self.found, self.total = list(forces), list(strokes), sum(forces)
        self.commands = [strokes[n] if n in self.servos else forces[n] for n in range(len(self.commands))]

    def observe(self) -> None:
        """Call on every tick from `begin` on, whether or not the loops are closed."""
        self.crack.observe(self._now, self._plan.period)
        if self.servos:
            for n, servo in self.servos.items():
                servo.observe(self.commands[n], self._now.values[self._now.vertical_stroke_index[n]])

    def rest(self) -> None:
        """Call on each tick before the start.

        A servo that is asked for no force backs off the beam by its command offset. It is told just enough more to stop
        that, and nothing more once it is back where it was found.
        """
        strokes = self._now.vertical_strokes
        for n, command in enumerate(self.commands):
            if n in self.servos:
                self.servos[n].rests(command, strokes[n])
            elif (risen := self.found[n] - strokes[n]) == risen:
                start, end = BACKING_OFF
                share = clamped((risen - start) / (end - start), 0.0, 1.0)
                self.commands[n] = self.wanted[n] + share * COMMAND_ERROR * self._axes[n].force_range[1]

    def take_over(self, lateral: LateralState) -> None:
        """Carry on from the present commands, after they have been frozen."""

    def lock(self, locked: bool) -> None:
        """Told whether the test is between the settling of the load and its coming off."""

    def ramp(self, total: float) -> bool:
        """Move the sum of the forces towards `total`. True once it is there."""
        most = self._plan.vertical_load.ramp_rate * self._plan.period
        gap = total - self.total
        self.ramping = gap != 0
        self.total = total if abs(gap) <= most else self.total + math.copysign(most, gap)
        return self.total == total

    def answering(self) -> float:
        """The share of its speed that the lateral actuator may have while a load cell is being tested."""
        return 1.0

    @property
    def cell_tests(self) -> dict[int, LoadDip]:
        """Of each load cell that a loop over position commands rests on."""
        return {}

    def tie(self) -> None:
        """Take those cells to be right, as they read now."""

    @property
    def told(self) -> list[float]:
        """The force that each actuator has been asked for, which a lead or a rate limit sets apart from `wanted`."""
        return self.wanted

    def _keep_up(self, off: float) -> None:
        """Slow the history while the axial load is `off` by so many kN, as when a wall rocks quickly or a cell dies."""
        if 3.0 * off <= LEAST_BAND:
            self.keeping_up = 1.0
        else:
            self.keeping_up = clamped(2 - 3 * off / max(self._plan.axial_band, LEAST_BAND), SLOWEST_PACE, 1.0)

    def _seating(self, axis: VerticalAxis, doubt: float) -> float:
        """The least force for a servo in force control, if its force is in `doubt` by that share of its range.

        One that cannot pull and is asked for nothing backs off the beam, for as long as its error lasts.
        """
        low, high = axis.force_range
        return low if low < 0 else max(low, min(doubt * high, MOST_SEATING * self._plan.vertical_load.load))

    def step(self, lateral: LateralState) -> None:
        """Work out this tick's commands."""


@dataclass
class VerticalLoop(VerticalControl):
    """Servos in force control: balanced, or with equal forces."""

    caution: int = 0  # 1 once the lead has been backed off, and 2 once the loop has been slowed too
    most_shear: float = 0.0  # since then
    trims: list[float] = passing(list)
    bumps: list[float] = passing(list)
    lately: list[float] = passing(list)  # the strokes, a moment ago, while the load goes on

    def __post_init__(self, plan: Plan, now: Measurements) -> None:
        super().__post_init__(plan, now)
        self._geometry, period = plan.geometry, plan.period
        self._balanced = plan.vertical_load.mode == "balanced"
        # A first-order servo that is given this lead on a ramp arrives at the next tick with no error.
        leads = [period / (1 - math.exp(-period / axis.lag)) for axis in self._axes]
        self.forecast = ForceForecast(plan, max(leads))
        self._drives = [
            (n, lead / max(leads) * (-1) ** n, *axis.force_range, axis.max_force_rate * period)
            for n, (lead, axis) in enumerate(zip(leads, self._axes, strict=True))
        ]  # each actuator's share of the lead, its range, and the most that it changes in a tick
        self._ranges = [(self._seating(axis, CELL_ERROR), axis.force_range[1]) for axis in self._axes]
        self._room = (0.0, 0.0)  # how much can still pass to the second actuator, down and up
        self._transfer = self._geometry.transfer if self._balanced else 0.0
        self._trim_gain = TRIM_GAIN / slowest_lag(max(axis.lag for axis in self._axes) + period / 4)
        if self._balanced:
            self._trim_gain /= 1 + max(0.0, -loop_gain(plan))
        self._trim_steps = [self._trim_gain * period / slowing for slowing in (1.0, 1.0, 3.0)]  # for each `caution`
        span = max(axis.force_range[1] - axis.force_range[0] for axis in self._axes)
        self._max_trim = max(TRIM_SHARE * plan.vertical_load.load, TRIM_OF_RANGE * span)

    def clear(self) -> None:
        super().clear()
        self.trims, self.bumps = list(self.commands), list(self.commands)

    @property
    def told(self) -> list[float]:
        return list(map(sub, self.commands, self.trims))

    def take_over(self, lateral: LateralState) -> None:
        """Carry on from the present commands. What they lack of the law is made up at the ramp rate."""
        self.forecast.start(lateral.force)
        law = self._share(lateral.force, lateral)
        self.bumps = [c - t - p for c, t, p in zip(self.commands, self.trims, law, strict=True)]
        self.wanted = [p + bump for p, bump in zip(law, self.bumps, strict=True)]

    def ramp(self, total: float) -> bool:
        if total == self.total:
            self.ramping = False
            return not any(self.bumps)
        if total > self.total and self._closing_a_gap():
            self.ramping = True
            return False
        return super().ramp(total) and not any(self.bumps)

    def _closing_a_gap(self) -> bool:
        """The ramp waits for an actuator that has yet to reach the beam, or the other would load the wall alone."""
        strokes, (moved, memory), dt = self._now.vertical_strokes, CLOSING, self._plan.period
        earlier = self.lately or strokes
        self.lately = [
            old + (new - old) * dt / memory if old == old else new for new, old in zip(strokes, earlier, strict=True)
        ]
        return any(
            wanted > self._plan.axial_band / 4 and force < wanted / 4 and new > old + moved
            for wanted, force, new, old in zip(self.wanted, self._now.vertical_forces, strokes, earlier, strict=False)
        )

    def step(self, lateral: LateralState) -> None:
        now, force, coming = self._now, lateral.force, 0.0
        if self._balanced:
            force, coming = self.forecast.step(force, lateral.speed, BACKED_OFF[self.caution])
        wanted = self._share(force, lateral)
        if any(self.bumps):
            self.bumps = self._faded(self.bumps)
            wanted = list(map(add, wanted, self.bumps))
        self.wanted = wanted
        (down, up), lead = self._room, self._transfer * coming
        if self.shortfall or not down <= lead <= up:
            lead = 0.0 if self.shortfall else clamped(lead, down, up)
        before, trims = self.commands, self.trims
        commands, excess = [], 1.0
        for i, lead_share, low, high, most in self._drives:
            command = wanted[i] - lead * lead_share + trims[i]
            if not low <= command <= high:
                command = min(max(command, min(low, wanted[i])), max(high, wanted[i]))
            if not abs(command - before[i]) <= most:
                excess = max(excess, abs(command - before[i]) / most)
            commands.append(command)
        self._keep_up(abs(self.total - sum(now.vertical_forces)))
        if excess > 1.0 or self.caution:
            # Slowing both actuators by one factor keeps their sum.
            commands = [old + (new - old) / excess for new, old in zip(commands, before, strict=True)]
            pace = self._pace(force, lateral.force) if self.caution else 1.0
            self.keeping_up = min(1 / excess, self.keeping_up, pace)
        self.commands = commands
        if now.given_up:
            self.trims = self._faded(trims)  # they may have been learned from the cell that is given up
        elif excess == 1.0 and not self.ramping:  # a servo's lag on a ramp is no error of calibration
            self._trim(lateral.speed)
        self.ramping = False

    def _pace(self, balanced: float, measured: float) -> float:
        """A balance that has been backed off trails the shear, so the history slows until that is within tolerance."""
        geometry, self.most_shear = self._geometry, max(self.most_shear, abs(balanced))
        error = (measured - balanced) * (geometry.load_height - geometry.zero_moment_height)
        tolerance = self._plan.safety.moment_error * moment_scale(geometry, self.most_shear, self.total)
        return clamped(2 - 2 * abs(error) / (tolerance or math.inf), SLOWEST_PACE, 1.0)

    def _trim(self, speed: float) -> None:
        gain, most, trims = self._trim_steps[self.caution], self._max_trim, self.trims
        errors = [*map(sub, self.wanted, self._now.vertical_forces)]
        if self._transfer and not (self.caution or self.shortfall or self.tilt):
            trailing = (errors[1] - errors[0]) * 0.5 / self._transfer
            self.forecast.correct_lead(trailing, speed, SLOW_FORCE * self.total + 0.1, self._trim_gain)
        for i, error in enumerate(errors):
            if abs(error) < 3.0 * most:  # more is a transient, or a dead cell
                trim = trims[i] + error * gain
                trims[i] = trim if abs(trim) <= most else math.copysign(most, trim)

    def _faded(self, forces: list[float]) -> list[float]:
        most = self._plan.vertical_load.ramp_rate * self._plan.period / len(forces)
        return [math.copysign(max(0.0, abs(force) - most), force) for force in forces]

    def _share(self, force: float, lateral: LateralState) -> list[float]:
        """The total, shared between the actuators. At the end of a force range the moment gives way."""
        total, geometry = self.total, self._geometry
        if len(self._axes) < 2:
            return [total]
        second = total / 2.0
        if self._balanced:
            shear = force - geometry.roller_friction * total * self._now.rolling
            second = geometry.balanced(total, shear, lateral.slip, lateral.top) + self.tilt
        (low_1, high_1), (low_2, high_2) = self._ranges
        low = low_2 if low_2 > total - high_1 else total - high_1
        high = high_2 if high_2 < total - low_1 else total - low_1
        if low <= second <= high:
            self.shortfall, self._room = 0.0, (low - second, high - second)
            return [total - second, second]
        # While the load ramps, the total can be less than the two minimum forces together.
        possible = clamped(second, low, high) if low <= high else total / 2
        self.shortfall = abs(second - possible)
        self._room = (low - possible if low < possible else 0.0, high - possible if high > possible else 0.0)
        return [total - possible, possible]
