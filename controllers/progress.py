"""The place in the history. It has its own clock, which moves only when it is told to."""

import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field, replace
from enum import Enum, auto

from controllers.cadence import Cadence
from controllers.memory import LargePart, passing
from controllers.plan import LateralAxis
from protocols.history import Edit, History, Leg, Level, cycle_legs, cycle_time

EASE_TIME = 0.5  # s from standstill to full speed
PEAK_PATIENCE = 3.0  # s that a peak waits for a wall that comes no nearer
OFF_PATH = 0.01  # mm: a goto that is nearer than this to the history's place has not left it
RETURNED = 0.02  # mm from zero, between one-sided cycles
FEEBLE = 0.05  # of its push: an actuator with less pull than this has none
LET_GO = 0.5  # kN
NEARER = 0.7  # of the distance that was left
PEAK_TOLERANCE = 0.002  # of the amplitude, and at least this many mm
PRESSING, PRESSED_TOLERANCE = 0.15, 0.01
"""With a frequency, a peak that has been waited for through this share of its leg's time makes do with this."""
SMOOTHING = 0.03  # s
FORCE_GAIN = 2.0  # 1/s: well below the lateral loop's own, which it drives
MEASURABLE = 0.05  # mm: the least displacement that gives a stiffness
JOINING_SPEED = 0.1  # mm/s at least, on the way back to a record, unless all of the history is slower


def is_there(end: float, place: float, way: int, tolerance: float = PEAK_TOLERANCE) -> bool:
    return way * (end - place) < tolerance * max(1.0, abs(end))


def _way_of(leg: Leg) -> int:
    return 1 if leg.end > (0.0 if leg.force_rate else leg.start) else -1


class Milestone(Enum):
    PEAK = auto()
    PEAK_MISSED = auto()
    CAPPED = auto()  # a leg led by force has met its displacement cap first
    CYCLE_END = auto()


@dataclass(slots=True)
class Progress(LargePart):
    """A leg led by force still gives a displacement target, which is how its speed and its cap always hold."""

    first_history: InitVar[History]
    axis: InitVar[LateralAxis]
    edits: list[Edit] = field(default_factory=list)
    index: int = 0  # of the level
    repeat: int = 0  # cycles finished in this level
    cycle: int = 1
    leg_number: int = 0
    target: float = 0.0
    speed_factor: float = 1.0
    stiffest: float = 0.0  # the highest secant stiffness at a peak
    peak_force: float = 0.0
    goal: float | None = None  # the force at which this leg ends
    tips: list[float | None] = field(default_factory=lambda: [None, None])  # this level's furthest: negative, positive
    cadence: Cadence = passing(Cadence)
    hurry: float = passing(lambda: 1.0)
    joined: tuple[float, float] | None = passing(lambda: None)  # the start and speed of a leg that began elsewhere
    smooth: float = passing(float)  # the wall's place, without the noise that would end a wait early
    pace: float = passing(float)
    elapsed: float = passing(float)
    spare: float = passing(float)
    waited: float = passing(float)
    left: float = passing(lambda: math.inf)  # to the peak, when the wait last began again
    moving: bool = passing(lambda: True)
    arrived: bool = passing(bool)
    force_target: float | None = passing(lambda: None)
    carried: bool = passing(bool)  # a goto has moved the target on, and the leg's clock has not followed

    def __post_init__(self, first_history: History, axis: LateralAxis) -> None:
        self.history = self._planned = first_history
        self._by_hand, self._frame_stiffness = not axis.servo, axis.stiffest
        low, high = axis.force_range
        self._cannot_pull = -1 if -low < FEEBLE * high else 1 if high < FEEBLE * -low else 0  # that way
        self._delay, self._max_speed = axis.lag if axis.servo else 0.0, axis.max_speed
        self.replacements: list[History] = []
        self._enter_cycle()

    @property
    def level(self) -> Level:
        return self.history.levels[self.index]

    @property
    def planned_cycles(self) -> int:
        """Of this level, before the operator changed them."""
        return self._planned.levels[self.index].cycles

    @property
    def direction(self) -> int:
        """The way that the wall should be moving: 0 at a peak."""
        return self._direction if self.moving else 0

    @property
    def reached(self) -> float:
        """By this level: the mean of its furthest peak in each direction that it loads, and at most its cap."""
        tips = [tip for tip in self.tips if tip is not None]
        return min(max(0.0, sum(tips) / len(tips)), self.level.amplitude) if tips else 0.0

    @property
    def peaks(self) -> list[float]:
        """The displacements that this cycle goes to. Where the force leads, only the wall can tell."""
        return [leg.end for leg in self._legs if leg.to_peak and not leg.force_rate]

    @property
    def at_last_peak(self) -> bool:
        """A push, or a record, may end at a peak. Nothing of its cycle is then left to go back for."""
        return self.arrived and self.leg.to_peak and self.leg_number + 1 == len(self._legs)

    @property
    def joining_speed(self) -> float:
        """The least at which to move off a record. In a quiet stretch, its own speed could take hours."""
        return min(JOINING_SPEED, self.fastest)

    @property
    def fastest(self) -> float:
        """Of the levels that remain."""
        index = self.index  # first, since another thread may ask while the history is replaced
        return max(level.speed for level in self.history.levels[index:])

    def stand_still(self) -> None:
        self.pace = 0.0

    def ease(self, dt: float) -> None:
        most = dt / EASE_TIME
        self.pace = min(max(self.speed_factor, self.pace - most), self.pace + most)

    def advance(self, measured: float, force: float, stroke: float, dt: float, share: float) -> Milestone | None:
        """Move the target on by `share` of a tick. After CYCLE_END, call `next_cycle`.

        `stroke` is the command from its origin.
        """
        if self.pace != self.speed_factor:
            self.ease(dt)
        leg, spare = self.leg, 0.0
        self.smooth += (measured - self.smooth) * dt / (SMOOTHING + dt)
        if self._timed:
            self._keep_time(dt * self.speed_factor, share)
        if self.moving:
            step = dt * self.pace * share * self.hurry
            elapsed = self.elapsed = self.elapsed + step
            if self._by_hand or leg.force_rate:
                moving = self._lead(measured, force, stroke, step)
            elif moving := elapsed < self._travel_time:
                self.target = leg.position(elapsed / self._travel_time)
            else:
                self.target, spare = leg.end, elapsed - self._travel_time
            if moving and not (self._cannot_pull and self._lets_go(force)):
                return None
            self.moving = False
        last = self.leg_number + 1 == len(self._legs)
        if leg.to_peak and leg.profile and not (last or self._by_hand):  # a record keeps to its clock
            self._note_peak(measured, force)
            self._enter_leg(self.leg_number + 1, spare)
            self.target = leg.end
            return Milestone.PEAK
        if leg.to_peak:
            self.waited += dt
            if not self.arrived:
                return self._arrive(measured, force)
            if self.waited < leg.dwell:
                return None
        elif last and self.level.sides == "one" and not (self._by_hand or leg.force_rate or leg.profile):
            # The history turns back here too, and a wall that is still crossing the play would never get there.
            self.waited += dt
            if self._direction * (self.target - self.smooth) > RETURNED and self.waited < PEAK_PATIENCE:
                return None
        if last:
            if self._timed and not self.cadence.end_cycle(dt * self.speed_factor):
                self.arrived = True  # early, and at rest until the next cycle is due
                return None
            self.spare = spare
            return Milestone.CYCLE_END
        self._enter_leg(self.leg_number + 1, spare)
        return None

    def carry(self, place: float, way: int, wall: float, force: float) -> Milestone | None:
        """Keep up with a goto whose target is at `place`, for as long as it goes this cycle's own way."""
        leg, sign, number = self.leg, self._direction, self.leg_number + 1
        self.smooth = wall
        if self.moving and way == sign and (gone := sign * (place - self.target)) > 0:
            saved = min(
                self._travel_time - self.elapsed, self._travel_time * gone / max(gone, abs(leg.end - leg.start))
            )
            self.elapsed, self.carried = self.elapsed + saved, True
            self.cadence.due -= saved * self._timed
            self.target = leg.end if is_there(leg.end, place, sign) else place
            self.moving = self.target != leg.end and not (self.goal is not None and sign * (force - self.goal) >= 0)
        if self.moving:
            return None
        if leg.to_peak and not self.arrived:
            self.waited = 0.0  # only the history gives a peak up as missed
            milestone = self._arrive(wall, force)
            if milestone and leg.profile and number < len(self._legs):  # a record does not stay at a peak
                self._enter_leg(number, 0.0)
            return milestone
        if number < len(self._legs) and way == _way_of(self._legs[number]) and way * (place - self.target) > OFF_PATH:
            self._enter_leg(number, 0.0)
            return self.carry(place, way, wall, force)
        return None

    def take_up(self, place: float) -> None:
        """Go on after a goto, with the wall held at `place`."""
        if self.at_last_peak:
            self.target, self.waited = place, self.leg.dwell
        elif self.moving and (self.carried or place != self.target):
            self.target = place
            self._join(self.leg)
        self.smooth, self.force_target = place, None
        self.stand_still()

    def next_cycle(self) -> bool:
        """Start the next cycle. False if the history has none."""
        if self.repeat + 1 < self.level.cycles:
            self.repeat += 1
        elif self.index + 1 < len(self.history.levels):
            self.index, self.repeat, self.tips = self.index + 1, 0, [None, None]
        else:
            return False
        self.cycle += 1
        self._enter_cycle(self.spare)
        return True

    def rejoin(self, measured: float) -> None:
        """Run what is left of this leg from where the wall really is."""
        # A record keeps its time and a peak stays reached: the lateral loop takes up the wall's last few micrometres.
        if not ((self.leg.profile or self.arrived) and abs(measured - self.target) < MEASURABLE):
            self.target = measured
            self._join(self.leg)
            if self._timed:  # the way back to the leg is not hurried
                self.cadence.due = max(self.cadence.due, self._travel_time)
        self.smooth = measured
        self.stand_still()

    def set_cycles(self, cycles: int) -> None:
        """Change the number of cycles in the present level."""
        self._edit("cycles", self.index, cycles)

    def pass_peak(self) -> None:
        self._edit("past_peak", self.index, 0)

    def size_multiples(self) -> None:
        self._edit("reached", self.index, self.reached)

    def crack(self, displacement: float) -> None:
        self.set_cycles(self.repeat + 1)
        self._edit("cracked", self.index, displacement)

    def with_level(self, amplitude: float, cycles: int | None) -> tuple[History, int]:
        """The history as `add_level` would make it, and the new level's place. Raises ValueError if there is none."""
        place = self.history.place_for(self.index, amplitude)
        cycles = cycles or self._planned.neighbour(place).cycles
        return self.history.with_level(self.index, amplitude).edited(("planned", place, cycles), ()), place

    def add_level(self, amplitude: float, cycles: int) -> None:
        place = self.history.place_for(self.index, amplitude)
        self._edit("added", self.index, amplitude)
        self._edit("planned", place, cycles)

    def replace_rest(self, history: History, start: float) -> None:
        """Leave the present cycle, and go on from `start` with the first leg of `history`."""
        self.history.followed_by(self.index, history)  # raises ValueError, before anything has changed
        self.target = start
        self.set_cycles(self.repeat + 1)
        self.replacements.append(history)
        self._edit("replaced", self.index, len(self.replacements) - 1)
        self.spare = self.stiffest = 0.0
        self.cadence = Cadence()
        self.next_cycle()

    def time_left(self) -> float:
        """NaN where only the wall can tell."""
        levels, index = self.history.levels, self.index
        if any(level.open_ended for level in levels[index:]):
            return math.nan
        later = self._legs[self.leg_number + 1 :]
        left = max(0.0, self._travel_time - self.elapsed) + sum(leg.travel_time + leg.dwell for leg in later)
        left += (levels[index].cycles - self.repeat - 1) * cycle_time(levels[index])
        left += sum(level.cycles * cycle_time(level) for level in levels[index + 1 :])
        return left / self.speed_factor

    def rebuild(self, replacements: Sequence[History]) -> None:
        """Work the history and the leg out again, once the fields have been restored."""
        self.replacements, edits, self.edits = list(replacements), self.edits, []
        for edit in edits:
            self._edit(*edit)
        self._set_legs()
        leg = self._legs[self.leg_number]
        if self.joined:
            leg = replace(leg, speed=self.joined[1]).starting_at(self.joined[0])
        self._set_leg(leg)

    def restart_leg(self) -> None:
        """For a resume, which joins the planned leg from wherever the wall is found."""
        self.target, self.cadence = self._legs[self.leg_number].start, Cadence()
        self._enter_leg(self.leg_number, 0.0)

    def _keep_time(self, dt: float, share: float) -> None:
        cadence, leg = self.cadence, self.leg
        if self.moving:
            headroom = self._max_speed / (leg.speed * max(self.pace, self.speed_factor))
            self.hurry = cadence.hurry(self._travel_time - self.elapsed, headroom)
            cadence.moved(dt, share)
        elif not self.arrived:
            cadence.waited(dt, leg.to_peak)
        elif self.waited >= leg.dwell:
            cadence.due -= dt

    def lets_go(self, way: int, force: float, speed: float) -> bool:
        """An actuator that cannot pull brings a damaged wall back to zero force, and no further."""
        return way == self._cannot_pull and -way * force < LET_GO + self.stiffest * speed * self._delay

    def _lets_go(self, force: float) -> bool:
        leg = self.leg
        if leg.to_peak or leg.force_rate or leg.profile:
            return False
        return self.lets_go(self._direction, force, leg.speed * self.pace * self.hurry)

    def _lead(self, measured: float, force: float, stroke: float, dt: float) -> bool:
        """A leg that ends on a measurement, not on the clock. True while it goes on."""
        leg, sign = self.leg, self._direction
        reached = self.goal is not None and sign * (force - self.goal) >= 0
        if self._by_hand:
            self.target = measured if leg.force_rate else leg.end
            return not (reached or is_there(leg.end, measured, sign))
        if reached:
            self.target = measured  # it may be ahead of the wall, after the play
            return False
        if sign * stroke >= sign * leg.end * (1 - 1e-9):  # the actuator is at the cap, and the wall short of it
            self.target = measured
            return False
        assert leg.force_rate
        compliance = FORCE_GAIN / (self.stiffest or self._frame_stiffness)
        ahead = 0.0 if self.force_target is None else sign * (self.force_target - force)
        ahead = min(ahead + leg.force_rate * dt, leg.speed / compliance)  # no wind-up where the wall gives way
        self.force_target = force + sign * ahead
        self.target += sign * max(0.0, ahead) * compliance * dt
        if sign * self.target >= sign * leg.end:
            self.target = leg.end
            return False
        if not self.stiffest and abs(measured) > 4 * MEASURABLE:
            self.stiffest = max(0.0, force / measured)
        return True

    def _arrive(self, measured: float, force: float) -> Milestone | None:
        leg = self.leg
        tolerance = PRESSED_TOLERANCE if self.cadence.wait > PRESSING * self._travel_time else PEAK_TOLERANCE
        if leg.force_rate:
            short_of_goal = self.goal is not None and self._direction * (force - self.goal) < 0
            milestone = Milestone.CAPPED if short_of_goal else Milestone.PEAK
        elif self._by_hand or is_there(leg.end, self.smooth, self._direction, tolerance):
            milestone = Milestone.PEAK
        elif abs(leg.end - self.smooth) < NEARER * self.left:
            self.left, self.waited = abs(leg.end - self.smooth), 0.0
            return None
        elif self.waited > PEAK_PATIENCE:
            milestone = Milestone.PEAK_MISSED
        else:
            return None
        self.arrived, self.waited = True, 0.0
        self._note_peak(measured, force)
        return milestone

    def _note_peak(self, measured: float, force: float) -> None:
        self.peak_force = force
        side, tip = self._direction > 0, self._direction * measured
        self.tips[side] = tip if (before := self.tips[side]) is None else max(tip, before)
        if abs(measured) > MEASURABLE:
            self.stiffest = max(self.stiffest, force / measured)

    def _edit(self, kind: str, index: int, value: float) -> None:
        edit = (kind, index, value)
        self.history = self.history.edited(edit, self.replacements)
        if kind != "cycles":
            self._planned = self._planned.edited(edit, self.replacements)
        self.edits.append(edit)

    def _enter_cycle(self, spare: float = 0.0) -> None:
        self._set_legs()
        self.spare, self.hurry = 0.0, 1.0
        if not self._timed:
            self.cadence = Cadence()
        self._enter_leg(0, spare)

    def _set_legs(self) -> None:
        level = self.level
        self._legs = cycle_legs(level, self.history.first)
        self._timed = bool(level.frequency) and not self._by_hand

    def _enter_leg(self, number: int, spare: float) -> None:
        leg = self._legs[number]
        self.leg_number, self.joined = number, None
        self.goal = math.copysign(self.peak_force, leg.end) if leg.matched else leg.force
        if self._timed:
            last = number + 1 == len(self._legs)
            self.cadence.begin_leg(leg.travel_time, leg.to_peak or (last and self.level.sides == "one"), last)
        if leg.start != self.target:
            self._join(leg)
        elif leg.profile and spare:  # the part of a tick that the last leg did not need keeps a record on time
            self._start_leg(leg, spare)
            self.target = leg.position(min(1.0, spare / leg.travel_time))
        else:
            self._start_leg(leg, 0.0)

    def _join(self, leg: Leg) -> None:
        """Start `leg` from the target. A record is joined where it passes there, or else by a ramp to the leg's end."""
        if (elapsed := leg.time_at(self.target)) is not None:
            self._start_leg(leg, elapsed)
            return
        if leg.profile:
            leg = replace(leg, speed=max(leg.speed, self.joining_speed))
        self.joined = (self.target, leg.speed)
        self._start_leg(leg.starting_at(self.target), 0.0)

    def _start_leg(self, leg: Leg, elapsed: float) -> None:
        self._set_leg(leg)
        self.elapsed, self.waited, self.left = elapsed, 0.0, math.inf
        self.moving, self.arrived, self.force_target, self.carried = True, False, None, False

    def _set_leg(self, leg: Leg) -> None:
        self.leg, self._travel_time = leg, leg.travel_time
        self.cap = abs(leg.end) if leg.force_rate else math.inf  # how far the actuator itself may go from its origin
        self.amplitude = 0.0 if leg.force_rate else abs(leg.end or leg.start)  # of the peak that it goes to or leaves
        self._direction = _way_of(leg)
