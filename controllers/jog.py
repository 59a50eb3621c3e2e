"""One actuator's slow, bounded move into contact, while the others stand still. No I/O and no clock."""

import math
import statistics
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from controllers.alarms import Action
from controllers.measurements import Measurements
from controllers.plan import Plan, Range

CLEAR_OF_NOISE = 6  # standard deviations of the load cell that a contact force must exceed
SEATING_TIME = 2.0  # s over which a force set-point rises to the contact force
SEATING_PATIENCE = 10.0  # s more for the load cell to follow
SEATED = 0.8  # share of that rise which the load cell must show
SPEED_WINDOW = 0.1  # s
SETTLING_LAGS = 5
OVERLOAD = 2.0  # times max_tare: the rig is then carrying a load, and not just touching


@dataclass(frozen=True)
class Axis:
    """An actuator that takes a set-point. `force` and `stroke` name its channels; `reach` is what its output spans."""

    name: str
    in_force_control: bool
    force: str
    stroke: str | None
    stroke_range: Range
    reach: Range
    lag: float
    max_rate: float = math.inf  # of its set-point

    @property
    def feedback(self) -> str:
        return self.force if self.in_force_control or not self.stroke else self.stroke


@dataclass(frozen=True)
class Move:
    """In force control, `distance` and `speed` are not followed: they are the bounds at which the rig is tripped."""

    axis: Axis
    distance: float
    speed: float
    contact: float


class Jog:
    """Give it readings `at_rest`, then `prepare`. After that `step` holds every set-point until `moving` is set.

    `arrived` says how the move ended well, and `fault` why the rig must be tripped. Either fixes the set-points.
    """

    def __init__(self, plan: Plan, axes: Sequence[Axis], move: Move) -> None:
        self._plan, self._axes, self._move = plan, axes, move
        self._now = Measurements(plan)
        self._rest: list[list[float]] = []
        self._cells = [channel.name for channel in plan.channels if channel.zeroed_with == "load"]
        self._track: deque[tuple[float, float]] = deque()
        self._time = self._moved_for = self._first = self._goal = 0.0
        self._which, self._stroke = 0, ""
        self._band: Range = (0.0, 0.0)  # of the force, outside which the move has made contact
        self._noise: dict[str, float] = {}
        self._expected: dict[str, Range] = {}  # of each load cell
        self._places: dict[str, float] = {}  # the strokes at which the actuators in force control should stay
        self.start: dict[str, float] = {}
        self.unwatched: dict[str, str] = {}  # the sensors that were unsound from the start, and how
        self.set_points: list[float] = []
        self.moving = False
        self.arrived: str | None = None
        self.fault: str | None = None

    @property
    def force(self) -> float:
        return self._value(self._move.axis.force)

    @property
    def travel(self) -> float:
        return self._value(self._stroke) - self.start[self._stroke]

    def at_rest(self, raw: list[float], dt: float) -> None:
        self.unwatched |= self._unsound(raw, dt)
        self._now.screen.learn_at_rest()
        self._rest.append(list(self._now.all_values()))

    def prepare(self) -> None:
        """Put the set-points at the measured feedback. Raises ValueError, with the remedy, if nothing may move."""
        for name in (*self._cells, *(axis.stroke for axis in self._axes if axis.stroke)):
            if name in self.unwatched:
                raise ValueError(f"{self.unwatched[name]}. Check its cable and conditioner")
        columns = dict(zip(self._now.index, zip(*self._rest, strict=True), strict=True))
        self.start = {name: statistics.fmean(column) for name, column in columns.items() if name not in self.unwatched}
        self._noise = {axis.force: statistics.stdev(columns[axis.force]) for axis in self._axes}
        for refusal in self._refusals():
            raise ValueError(refusal)
        self.set_points = [self.start[each.feedback] for each in self._axes]
        self._expected = {cell: (self.start[cell], self.start[cell]) for cell in self._cells}
        self._places = {axis.stroke: self.start[axis.stroke] for axis in self._axes if axis.stroke}
        self._aim(self._move)

    def step(self, raw: list[float], dt: float) -> list[float]:
        self._time += dt
        unsound = [text for name, text in self._unsound(raw, dt).items() if name not in self.unwatched]
        self.fault = self.fault or next(iter(unsound), None) or next(self._faults(dt), None)
        if self.moving and not (self.fault or self.arrived):
            self._advance(min(dt, 2 * self._plan.period))  # a late tick is not made up for
        return self.set_points

    def _value(self, name: str) -> float:
        return self._now.values[self._now.index[name]]

    def _unsound(self, raw: list[float], dt: float) -> dict[str, str]:
        self._now.update(raw, dt)
        names = [channel.name for channel in self._plan.channels]
        return {names[index]: f"{names[index]} {problem}" for index, problem in sorted(self._now.screen.faults.items())}

    def _aim(self, move: Move) -> None:
        axis = move.axis
        self._move, self._which, self._stroke = move, self._axes.index(axis), axis.stroke or ""
        self._band, self._first, self._moved_for = self._contact_band(move), self.set_points[self._which], 0.0
        self._goal = self._band[1] if axis.in_force_control else self._first + move.distance
        low, high = self._expected.get(axis.force, self._band)
        self._expected[axis.force] = min(low, self._band[0]), max(high, self._band[1])
        self._track.clear()

    def _contact_band(self, move: Move) -> Range:
        """It takes in zero, so that backing out of a contact is not taken for making one."""
        start = self.start[move.axis.force]
        return min(0.0, start) - move.contact, max(0.0, start) + move.contact

    @staticmethod
    def _room(move: Move, stroke: float) -> float:
        low, high = move.axis.stroke_range
        return high - stroke if move.distance > 0 else stroke - low

    def _hazards(self, move: Move, now: Mapping[str, float]) -> Iterator[str]:
        axis, tare, noise = move.axis, self._plan.max_tare, self._noise[move.axis.force]
        for cell in self._cells:
            pressing = cell == axis.force and now[cell] * move.distance > 0
            if abs(now[cell]) > (tare if pressing else OVERLOAD * tare):
                yield (
                    f"{cell} reads {now[cell]:.1f} kN, and a jog is for an unloaded rig (max_tare is {tare:g} kN). "
                    "Unload it, or zero the cell, at the servo controller"
                )
        if move.contact < CLEAR_OF_NOISE * noise:
            yield (
                f"{axis.force} has a noise of {noise:.2g} kN, which hides a contact of {move.contact:g} kN. "
                f"Raise the contact force above {CLEAR_OF_NOISE * noise:.2g} kN"
            )

    def _refusals(self) -> Iterator[str]:
        move, axis, start = self._move, self._move.axis, self.start
        yield from self._hazards(move, start)
        for each in self._axes:
            slack = move.contact if each.in_force_control else 0.0  # an unloaded cell may read just under zero
            if not each.reach[0] - slack <= start[each.feedback] <= each.reach[1]:
                yield (
                    f"{each.feedback} reads {start[each.feedback]:.4g}, beyond what its command can put out, so "
                    f"{each.name} would jump. Bring it into range at the servo controller"
                )
        if move.distance and abs(move.distance) > (room := self._room(move, start[axis.stroke or ""])):
            yield f"{axis.name} has {max(0.0, room):.2f} mm left that way in its stroke_range. Give a shorter distance"

    def _faults(self, dt: float) -> Iterator[str]:
        plan, move, start, safety = self._plan, self._move, self.start, self._plan.safety
        if dt > safety.late_tick:
            yield f"a tick came {dt:.2f} s late"
        for cell in self._cells:
            low, high = self._expected[cell]
            if not low - OVERLOAD * plan.max_tare <= self._value(cell) <= high + OVERLOAD * plan.max_tare:
                yield f"{cell} has gone from {start[cell]:.1f} to {self._value(cell):.1f} kN"
        for axis, set_point in zip(self._axes, self.set_points, strict=True):
            if axis is move.axis and self.moving and axis.in_force_control:
                yield from self._running_away()
            elif axis.stroke:
                wanted = self._places[axis.stroke] if axis.in_force_control else set_point
                allowed = safety.following_error + (move.speed * axis.lag if axis is move.axis else 0.0)
                if abs(error := self._value(axis.stroke) - wanted) > allowed:
                    yield (
                        f"{axis.name} is {error:+.2f} mm from where it should be. Check that its servo has pressure "
                        "and is on the external command, and the scales and signs of its command and stroke"
                    )
        if self.moving:
            yield from (f"{moved}. Check the load cell {move.axis.force}" for moved in self._pushed())
            yield from self._limits_passed()

    def _pushed(self) -> Iterator[str]:
        """A dead load cell never reports the contact. The wall's own sensor does."""
        plan, start = self._plan, self.start
        for witness in plan.lateral.control_sensors or plan.top_sensors:
            if witness in start and abs(moved := self._value(witness) - start[witness]) > plan.safety.sensor_jump:
                yield f"the wall has moved {moved:+.2f} mm on {witness}"

    def _limits_passed(self) -> Iterator[str]:
        plan, start = self._plan, self.start
        as_read = {channel.name for channel in plan.channels if not channel.is_gauge} & start.keys()
        for limit in plan.limits:
            applies = limit.channel in as_read and not limit.history_only and limit.action != Action.WARN
            if applies and not limit.low <= self._value(limit.channel) <= limit.high:
                yield f"{limit.channel} reads {self._value(limit.channel):.4g}, beyond its limit"

    def _running_away(self) -> Iterator[str]:
        """With nothing to push on, a servo in force control opens its valve until it meets something."""
        move, track = self._move, self._track
        gap = "so there is a gap under it. Close that in position control, at the servo controller"
        if abs(self.travel) > move.distance:
            yield f"{move.axis.name} has travelled {self.travel:+.2f} mm in force control, {gap}"
        track.append((self._time, self.travel))
        while len(track) > 1 and self._time - track[1][0] >= SPEED_WINDOW:
            track.popleft()
        if abs(self.travel - track[0][1]) > move.speed * max(SPEED_WINDOW, self._time - track[0][0]):
            yield f"{move.axis.name} is moving faster than {move.speed:g} mm/s in force control, {gap}"
        if not self.arrived and self._moved_for > SEATING_TIME + SEATING_PATIENCE:
            yield f"{move.axis.force} has not followed its set-point. Check the pressure and the external command"

    def _advance(self, dt: float) -> None:
        move, axis = self._move, self._move.axis
        self._moved_for += dt
        first, left = self._first, self._goal - self.set_points[self._which]
        low, high = self._band
        if axis.in_force_control:
            rate = (self._goal - first) / SEATING_TIME
            if self.force > high + move.contact or (not left and self.force >= first + SEATED * (self._goal - first)):
                self.arrived = "contact"
        else:
            rate = move.speed
            if not low < self.force < high:
                self.arrived = "contact"
            elif not left:
                self.arrived = "distance"
        if not self.arrived:
            self._approach(self._goal, min(rate, axis.max_rate) * dt)

    def _approach(self, goal: float, most: float) -> None:
        at = self.set_points[self._which]
        self.set_points[self._which] = goal if abs(goal - at) <= most else at + math.copysign(most, goal - at)
