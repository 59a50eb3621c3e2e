"""Whether the lateral force answers the wall's movement. A cell on a broken wire sticks, fades or wanders, in range.

A wall can hold one force as it yields or slides, and one that rocks can come back at that force too. So a steady force
is evidence only where the wall was not doing that, or where the frame's flex shows that the true force has changed.
"""

import math
from dataclasses import dataclass, field, replace

from controllers.checks.corners import CRACKING, LONGEST_STEP, NOISES
from controllers.checks.shape import RELEASE, YES, CheckGroup, Finding, Findings
from controllers.force_step import SOFTEST
from controllers.measurements import Measurements
from controllers.memory import passing, unknown
from controllers.plan import Plan
from controllers.sequence import HISTORY, Sequence, Stage
from controllers.steady import SteadyReading

LEAST_CHANGE = 0.03  # kN
TRAVEL, BANDS = 0.25, 3.0  # mm, and the further travel in which this wall would change its force by so many bands
MENDED = 0.5  # kN
STEP = 0.01  # of the force: the steps over which its slope is taken
YIELDED, ELASTIC = 0.12, 0.5  # of the secant stiffness
HIDDEN_STEPS = 3.0  # that a flattening force may still have to make, when noise lets no further slope be taken
NEAR_PEAK = 0.85
FLEX, BREATHING = 0.06, 0.1  # mm, and the share of the wall's travel by which old cracks may move a corner
SHED = (0.6, 0.35)  # of the force: a change that one corner can judge, and one that two can
LEAST_SHED, LEAST_FLEX = 3.0, 0.08  # kN, and mm of stated flex
FLEXED = 0.25  # of the stated flex: as much shows that a change is real
SPRUNG, DUCTILE = 0.75, 3.0  # of the force, and mm
FADED = 0.5  # of the largest force of this push
STIFFER = 4.0  # than its stiffest secant: how a wall may unload
_JUDGED = (HISTORY, Stage.UNLOAD_LATERAL)

Reading = tuple[float, float, list[str]]
"""The force, the wall's place, and the channels that were in doubt."""


@dataclass
class Mark:
    """How things stood at some moment."""

    force: float = math.nan
    place: float = math.nan
    witness: float = math.nan  # the stroke; by hand, the other end
    losses: list[float] = field(default_factory=list)  # the load pin's place less each top corner's


def _gone(then: Mark, here: Mark, way: float) -> float:
    """As far as both say. A witness with no reading says nothing against it."""
    return min(way * (here.place - then.place), way * (here.witness - then.witness) + FLEX)


@dataclass
class Plateau:
    """What the wall has done while the force has stayed at one value."""

    start: Mark = field(default_factory=Mark)
    lowest: Mark = field(default_factory=Mark)
    highest: Mark = field(default_factory=Mark)
    rise: float = 0.0
    fall: float = 0.0
    excused: bool = False
    found: list[Finding] = field(default_factory=list)  # at the last look, or when it raised the alarm

    def follow(self, here: Mark) -> None:
        if here.place < self.lowest.place:
            self.lowest = here
        elif here.place > self.highest.place:
            self.highest = here
        self.rise = max(self.rise, here.place - self.lowest.place)
        self.fall = max(self.fall, self.highest.place - here.place)


@dataclass
class ForceAnswer(CheckGroup):
    """Each pair is for the negative side, then the positive one."""

    rocks: bool = False  # the operator has said that this wall turns back at one force
    failed: bool = False  # it is known to have lost its strength
    stiffest: float = 0.0  # secant, at any moment: a wall unloads as stiffly as it first loaded
    carried_to: list[float] = field(default_factory=lambda: [0.0, 0.0])  # how far out the force has been seen to move
    most_shear: list[float] = field(default_factory=lambda: [0.0, 0.0])  # smoothed, unlike the envelope's peak
    slopes: list[float] = field(default_factory=list)  # kN/mm, over the force's last steps
    basis: tuple[tuple[str, ...], str | None] | None = passing(lambda: None)  # the sensors that give the wall's place
    steady: SteadyReading = passing(SteadyReading)
    plateau: Plateau = passing(Plateau)
    last_place: float = passing(unknown)
    readings: list[Reading] = passing(list)  # of each tick since the last look
    stepped: tuple[float, float] = passing(lambda: (math.nan, math.nan))  # the force and the place at its last step
    tip: Mark = passing(Mark)  # of this excursion
    answered: bool = passing(bool)  # the force has left what it was there, if only to come back to it
    strongest: Mark = passing(Mark)  # of this half cycle
    believed: Mark = passing(Mark)  # when the frame last bore the force out

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        super().__post_init__(plan, now, sequence)
        self._corners = [now.index[name] for name in plan.top_sensors] if plan.lateral.servo else []
        self._witness = now.index["stroke" if plan.lateral.servo else plan.lateral.opposite_sensor or "displacement"]
        self._unseen = plan.unseen_rotation

    def take_in(self, waiting: bool) -> None:
        """Call on every tick, since it takes all of the readings to show a small change of force."""
        now = self._now
        self.readings.append((now.force, now.displacement, now.doubted))

    def observe(self, waiting: bool, dt: float) -> bool:
        now, sequence = self._now, self._sequence
        readings, self.readings = self.readings, []
        basis, self.basis = self.basis, (now.control_sensors, now.slip_sensor)
        judged = sequence.stage in _JUDGED and now.zeroed and not waiting and basis == self.basis
        if not (judged and now.force == now.force and now.displacement == now.displacement):
            self.steady, self.believed, self.stepped = SteadyReading(), Mark(), (math.nan, math.nan)
            return False
        changed = self._work_through(readings)
        pin, values = now.stroke - now.rotation * sequence.lever, now.values
        here = self._here = Mark(
            self.steady.smooth, now.displacement, values[self._witness], [pin - values[i] for i in self._corners]
        )
        outwards = sequence.direction * here.place > 0 and sequence.stage is HISTORY
        if outwards or not here.place * self.tip.place > 0 or abs(here.place) > abs(self.tip.place):
            self.tip, self.answered = here, False
        # A reading that has stuck still settles for a moment, but does not step down once the wall is on its way back.
        stepped = changed and sequence.direction * here.place < 0 and abs(here.force) < abs(self.tip.force)
        self.answered |= stepped or abs(self.steady.level - self.tip.force) > 2 * self.steady.band
        if changed:
            self.plateau = Plateau(here, here, here)
            shear = here.force + now.shear - now.force
            self.most_shear[shear > 0] = max(self.most_shear[shear > 0], abs(shear))
        else:
            self.plateau.follow(here)
        return True

    def frozen(self) -> Findings:
        """Only a change of the reading, which ends its plateau, takes the accusation back."""
        plateau = self.plateau
        if plateau.excused:
            return ()
        if not (any(each[1] > each[2] for each in plateau.found) and self.raised("cell-frozen")):
            plateau.found = list(self._unanswered())
        return plateau.found

    def _unanswered(self) -> Findings:
        plateau, here, steady = self.plateau, self._here, self.steady
        if max(plateau.rise, plateau.fall) < TRAVEL / 2:
            return ()
        sequence, force = self._sequence, steady.level
        slope = min([max(sequence.progress.stiffest or sequence.stiffness, SOFTEST), *self.slopes])
        tolerance = TRAVEL + BANDS * steady.band / slope
        if abs(force) <= self._now.contact or force * self._now.shear <= 0:
            return self._without_force(tolerance)
        way = math.copysign(1, force)
        inner, outer = (plateau.lowest, plateau.highest)[:: int(way)]
        if (back := _gone(outer, here, -way)) > TRAVEL / 2:
            if self._flexed(outer, -way):
                return [("force", back, 0.0, "come back, and the frame has sprung back with it")]
            if not self._may_come_back():
                return [("force", back, tolerance, "come back")]
        elif not self._yielded and (out := _gone(inner, here, way)) > TRAVEL / 2:
            if self._flexed(inner, way):
                return [("force", out, 0.0, "gone on, and the frame has flexed further")]
            secant = abs(force) / max(abs(inner.place), FLEX)
            undamaged = secant > ELASTIC * max(sequence.progress.stiffest, sequence.stiffness / 2)
            elastic = undamaged and min(self.slopes, default=math.inf) > ELASTIC * secant
            if sequence.progress.goal and sequence.stage is HISTORY and elastic and self._plan.lateral.by_hand:
                return [("force", out, tolerance, "gone on")]
        return ()

    def untested(self) -> Findings:
        """A wall that rocks, or is slack, need not answer an actuator that eases off."""
        test = self._sequence.step_test
        if test.verdict == "silent" and (self._yielded or abs(self.steady.level) <= self._now.contact):
            test.verdict = ""
        return [("force", YES, 0.0)] if test.verdict else ()

    def adrift(self) -> Findings:
        """A large change of force, however slow, flexes the frame the same way. By hand, it takes the wall along."""
        now, here, then = self._now, self._here, self.believed
        step = now.force - then.force
        seen = [new - old for new, old in zip(here.losses, then.losses, strict=False) if math.isfinite(new - old)]
        least = LEAST_SHED + 8 * self.steady.band
        most = max(least, SHED[len(seen) > 1] * abs(then.force))
        if abs(step) > RELEASE * most and self.raised("cell-adrift"):
            return [("force", step, RELEASE * least)]
        if abs(step) <= most:
            if abs(now.force) > abs(then.force) + least:
                self._believe()
            return ()
        if seen:
            axis, way = self._plan.lateral, math.copysign(1, step)
            expected = abs(axis.flex(now.force) - axis.flex(then.force))
            flexed = max(way * each for each in seen) + self._doubt(then)
            real = expected < LEAST_FLEX or flexed > FLEXED * expected
        else:
            stiffest, travel = max(self.stiffest, self._sequence.progress.stiffest), abs(here.place - then.place)
            real = self._plan.lateral.servo or not 0 < STIFFER * stiffest * (travel + FLEX) < abs(step)
        if real or step != step:
            self._believe()
            return ()
        return [("force", step, least)]

    def fading(self) -> Findings:
        """Where the force leads, a reading that falls takes the wall on, as far as the cap."""
        sequence, here, then = self._sequence, self._here, self.strongest
        way = sequence.progress.direction
        if sequence.goal is None or not way or sequence.stage is not HISTORY or self.failed:
            self.strongest = Mark()
            return ()
        if not way * here.force < way * then.force or way * here.place <= 0:
            self.strongest = here
            return ()
        # A wall that has really lost its strength has let the frame spring back, or has gone a long way first.
        sprung = [way * (old - new) for new, old in zip(here.losses, then.losses, strict=True)]
        shed, gone = abs(self._plan.lateral.flex(then.force - here.force)), way * (here.place - then.place)
        if way * here.force < SPRUNG * way * then.force and not self.raised("cell-fading"):
            self.failed = shed > LEAST_FLEX and any(each > FLEXED * shed for each in sprung)
        if way * here.force > FADED * way * then.force - 8 * self.steady.band or way * then.force < self._now.contact:
            self.failed |= gone > DUCTILE and way * then.force > self._now.contact
            return ()
        seen = f"{here.force:+.1f} kN at {here.place:+.2f} mm, after {then.force:+.1f} kN on this push"
        return () if self.failed else [("force", max(0.0, gone), TRAVEL, seen)]

    def accept(self, code: str, channel: str) -> bool:
        test = self._sequence.step_test
        unmoved = code == "cell-frozen" or test.verdict == "silent"
        self.rocks |= unmoved and abs(self.steady.level) > self._now.contact
        test.verdict = ""
        self.failed |= code == "cell-fading"
        self.plateau.excused, self.believed = True, Mark()
        return True

    @property
    def _yielded(self) -> bool:
        """Whether the curve was flattening when the force last took a step.

        The hidden steps are much of a light wall's force, and actuators that lean flatten the curve further.
        """
        force, place = self.stepped
        size = max(abs(force), self._now.contact)
        flat = min(YIELDED + HIDDEN_STEPS * BANDS * self.steady.band / size, ELASTIC) * size / max(abs(place), FLEX)
        return self.rocks or min(self.slopes, default=math.inf) < flat + self._lean(1.0)

    def _believe(self) -> None:
        """Not a reading that is in doubt, or its coming back would be taken for the fault."""
        if "force" not in self._now.doubted:
            self.believed = replace(self._here, force=self._now.force)

    def _lean(self, place: float) -> float:
        """The shear that the vertical actuators add to the force there."""
        return self._plan.geometry.lean(sum(self._now.vertical_forces), 0.0, place)

    def _work_through(self, readings: list[Reading]) -> bool:
        """True if the force has changed."""
        steady, noise, period, changed = self.steady, self._now.screen.noise_of("force"), self._plan.period, False
        for force, place, doubted in readings:
            changes = steady.changes(force, noise, LEAST_CHANGE, period)
            if not doubted:
                changes = changes or abs(place - self.last_place) > LONGEST_STEP
            elif "force" in doubted:  # a wire that is mended comes back with a step, and one that floats does not
                changes = abs(force - steady.smooth) > MENDED + 8 * steady.band
            else:  # the wall's place may be false
                changes, self.believed = True, Mark()
            if changes:
                changed = True
                self._note_slope(steady.smooth, place)
            self.last_place = place
        return changed

    def _note_slope(self, force: float, place: float) -> None:
        size, out, side, carried = abs(force), abs(place), 1 if place > 0.0 else 0, self.carried_to
        if size > self._now.contact:
            if out > carried[side]:
                carried[side] = out
            if out > FLEX and force / place > self.stiffest and out > NEAR_PEAK * max(carried):
                self.stiffest = force / place
        change = abs(force - self.stepped[0])
        if not (change < BANDS * self.steady.band or change < STEP * size):
            if (travel := abs(place - self.stepped[1])) > 0.0:
                self.slopes = [*self.slopes[-2:], change / travel]
            self.stepped = force, place

    def _may_come_back(self) -> bool:
        """A wall that rocks turns back at one force. Any wall may level off later, but not as far as its centre.

        It may do so at the force of its peak, as vertical servos that the turn has disturbed recover.
        """
        force, place, tip = self.steady.level, self._here.place, self.tip
        stiffest = STIFFER * max(self._sequence.progress.stiffest, self._sequence.stiffness)
        if force * place <= 0 or 0 < stiffest * abs(place) < abs(force):
            return False
        if self.rocks or self.answered:
            return True
        return self._yielded and abs(force + self._lean(tip.place)) > NEAR_PEAK * self.most_shear[force > 0]

    def _without_force(self, tolerance: float) -> Findings:
        """A damaged wall may be slack where it has been before, but not beyond that, nor at the end of a leg."""
        now, plateau, place = self._now, self.plateau, self._here.place
        play = 0.0 if now.control_sensors else self._sequence.most_play
        tolerance += play
        known = max(self.carried_to[place > 0], self._sequence.cycling.envelope.furthest[place < 0])
        beyond = min(abs(place) - known, max(plateau.rise, plateau.fall))
        if beyond > (most := min(tolerance, play + TRAVEL + BANDS * self.steady.band / SOFTEST)):
            return [("force", beyond, most, "gone beyond where it has been")]
        turned_at = plateau.highest.place if place > 0 else -plateau.lowest.place
        if turned_at > known / 2 or plateau.lowest.place < 0 < plateau.highest.place:
            return [("force", min(plateau.rise, plateau.fall), tolerance, "moved both ways")]
        return ()

    def _doubt(self, then: Mark) -> float:
        """How far the beam's rotation and the cracks may have moved a corner from the pin."""
        place = self._here.place
        new_ground = abs(place) > NEAR_PEAK * self._sequence.cycling.envelope.furthest[place < 0]
        outwards = abs(place) > abs(then.place)
        return (self._unseen + (CRACKING if new_ground and outwards else BREATHING)) * abs(place - then.place)

    def _flexed(self, then: Mark, way: float) -> bool:
        """Whether every corner says that the force has changed this way."""
        seen = [way * (new - old) for new, old in zip(self._here.losses, then.losses, strict=True)]
        seen = [each for each in seen if each == each]
        least = max([FLEX, *(NOISES * self._now.screen.noise_of(name) for name in self._plan.top_sensors)])
        return bool(seen) and min(seen) > least + self._doubt(then) and way * (self._here.place - then.place) > least
