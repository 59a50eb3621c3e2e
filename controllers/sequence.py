"""The stages of a test, from the vertical load going on to its coming off."""

import math
from collections.abc import Callable, Iterator
from dataclasses import InitVar, dataclass, field
from enum import IntEnum

from controllers.cycling import Cycling, Report
from controllers.detour import Move
from controllers.force_step import ForceStepCheck
from controllers.frame import FrameModel
from controllers.lateral import LateralLoop
from controllers.measurements import Measurements
from controllers.memory import LargePart, passing
from controllers.mover import Mover
from controllers.nudge import Nudge, least_answer
from controllers.plan import Plan, clamped
from controllers.proving_move import ProvingMove, Verdict
from controllers.slip_pause import SlipPause
from controllers.unloaded import OpenValve, what_is_left
from controllers.vertical import LateralState
from controllers.vertical_modes import RELEASING, vertical_control
from daq.channels import Average
from protocols.history import History

ZEROING_TIME = 1.0
UNLOADED = 0.5  # kN of lateral force
SLOWEST_UNLOADING = 0.1  # mm/s
REVERSED_STROKE = 0.1  # mm
REPORTED_SHORTFALL = 0.5  # kN
RESIDUAL = 0.25  # of its strength: what a wall is taken to have left, whatever its cell last read
SLACK = 0.05  # of its strength: a wall that carries less is slack
PLAINLY = 4.0  # times the least answer of the lateral cell
FOLLOWED = 0.1  # mm that the lateral actuator has gone after its cell
ARRIVING = 1.0  # s that the servos are given to reach their last set-points

Exercise = Callable[["Sequence"], Iterator[bool]]
"""Moves of its own, in place of the history: a generator that yields False on each tick that it has used."""


class Stage(IntEnum):
    """The numbers are recorded in the `stage` channel."""

    TARE = 0
    LOAD = 1
    SETTLE = 2
    ZERO = 3
    PROVE = 4
    HISTORY = 5
    UNLOAD_LATERAL = 6
    UNLOAD_VERTICAL = 7
    DONE = 8

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


TARE, HISTORY = Stage.TARE, Stage.HISTORY
"""For the tick, where looking a member up in its enum costs as much as a dozen sums."""
_STEADY = (HISTORY, Stage.LOAD, Stage.SETTLE, Stage.UNLOAD_VERTICAL)


@dataclass
class TrustedReadings:
    """The last readings that no check doubted, and the command that went with them."""

    force: float = 0.0
    slip: float = 0.0
    top: float = 0.0
    command: float = 0.0


@dataclass(slots=True)
class Sequence(LargePart):
    """Moves the rig through the stages. It decides nothing about safety: its owner says what may move."""

    plan: InitVar[Plan]
    now: InitVar[Measurements]
    report: InitVar[Report]
    proved: bool = False
    stiffness: float = 0.0  # of the wall, by the proving move
    most_play: float = 0.0  # the same, or else as much as any rig has
    slack: float = 0.0  # mm that the wall went with next to no force, when that last changed its sign
    leaned: float = 0.0  # mm that the wall went sideways as the axial load first went on
    believed: TrustedReadings = field(default_factory=TrustedReadings)
    force_was_zero_at: float = 0.0  # the lateral command
    step_test: ForceStepCheck = field(default_factory=ForceStepCheck)
    stage: Stage = passing(lambda: Stage.TARE)
    stage_time: float = passing(float)
    entered_at: float = passing(float)  # the lateral command, when the stage began
    proving_again: bool = passing(bool)  # the signs, on a rig that has been switched off
    loaded: bool = passing(bool)  # whether the whole axial load has been on in this run
    nudge: Nudge | None = passing(lambda: None)
    valve: OpenValve = passing(OpenValve)
    pushed_way: float = passing(float)  # of the last force that bore on the pins
    pushed_at: float = passing(float)  # where the wall was then
    disproved: bool = passing(bool)
    immobile: bool = passing(bool)  # the lateral actuator does not answer, and the operator unloads all the same
    losing_balance: bool = passing(bool)
    verticals_open: bool = passing(bool)  # while an exercise sets the vertical commands itself
    average: Average = passing(Average)

    def __post_init__(self, plan: Plan, now: Measurements, report: Report) -> None:
        self._plan, self._now, self._report = plan, now, report
        self.lateral, self.frame = LateralLoop(plan), FrameModel(plan)
        self.most_play = self.frame.most_play
        self.slip_pause = SlipPause()
        self.vertical = vertical_control(plan, now)
        self.cycling = Cycling(plan, now, report)
        self.progress = self.cycling.progress
        self.mover = Mover(now, self.lateral, self.cycling, report)
        self.proved = not (plan.prove and plan.lateral.servo)
        self.exercise: Exercise | None = None
        self.verdicts: list[Verdict] = []  # of the proving move, on the tick that it ends
        self.not_unloaded = ""  # why the rig cannot be called unloaded, on the tick that the stages end
        self._full_load = plan.vertical_load.load - plan.geometry.top_weight
        self._unseen_rotation = plan.unseen_rotation
        self.lever = plan.geometry.load_height - max(plan.control_height, plan.geometry.wall_height)
        self._told = LateralState(0.0, 0.0, 0.0, 0.0)  # filled afresh for each use
        self._script: Iterator[bool] | None = None

    def begin(self, stroke: float, forces: list[float], strokes: list[float], finishing: bool) -> None:
        """Start the commands at the measured feedback, in the stage that the rig is found in."""
        plan, zeroed = self._plan, self._now.zeroed
        self.lateral.command = stroke
        self.vertical.begin(forces, strokes)
        if not zeroed:
            self.lateral.origin = stroke
        if not zeroed or abs(self._now.force) <= self._now.contact:
            self.force_was_zero_at = stroke
        swing = self._swing_found() if zeroed else 0.0
        loaded = abs(sum(forces) - self._full_load - swing) <= plan.axial_band + plan.safety.axial_band * max(
            0.0, swing
        )
        if not loaded:
            self.vertical.unloaded = strokes
        # Cables are moved only on a rig that is unloaded, and only there can a push be small.
        bearing = loaded and (bool(plan.powered_verticals) or abs(self._now.force) > plan.max_tare)
        self.proving_again = self.proved and plan.prove and plan.lateral.servo and not bearing
        self.loaded = loaded
        self.enter(Stage.UNLOAD_LATERAL if finishing else self._after_zeroing if zeroed and loaded else Stage.LOAD)

    def _swing_found(self) -> float:
        """What the shear adds to the load of a rig that has been left with both on."""
        wanted, shear = self._plan.vertical_load, self._now.shear
        return wanted.at(shear if shear == shear else self.believed.force) - wanted.load

    @property
    def _after_zeroing(self) -> Stage:
        return Stage.HISTORY if self.proved and not (self.exercise or self.proving_again) else Stage.PROVE

    @property
    def relaxes(self) -> bool:
        """Whether the lateral actuator takes the force off. After a failed proof its signals cannot be believed."""
        return self._plan.lateral.servo and not (self.disproved or self.immobile)

    @property
    def released(self) -> float:
        """The force within which a hand jack counts as let go. On a strong wall, one stroke of the pump is a lot."""
        most = self._plan.max_tare
        return clamped(SLACK * max(self.cycling.envelope.peak), most / 2, 2 * most)

    @property
    def axial_way(self) -> int:
        """Which way a hand jack should take the axial load, well before that leaves its band."""
        plan, off = self._plan, self._now.axial_load - self._plan.vertical_load.load
        wanted = self.stage is not Stage.ZERO and self.stage < Stage.UNLOAD_VERTICAL
        return (1 if off < 0 else -1) if wanted and abs(off) > 0.4 * plan.axial_band else 0

    @property
    def target(self) -> float:
        """Of the wall: the history's, or a goto's."""
        detour = self.mover.detour
        return detour.target if detour else self.progress.target

    @property
    def direction(self) -> int:
        """The way that the wall should be moving: 0 at a peak, and at the end of a goto."""
        return (self.mover.detour or self.progress).direction

    @property
    def goal(self) -> float | None:
        """The force that is leading the wall on."""
        return None if self.mover.detour else self.progress.goal

    def go(self, move: Move) -> None:
        """Begin a move that is not the history's. A test of a sensor starts again afterwards."""
        self.step_test.end()
        self.slip_pause.end()
        self.mover.begin(move)

    def replace_rest(self, history: History) -> None:
        """Raises ValueError, before anything has changed, if the two histories are too long together."""
        self.progress.replace_rest(history, self.target)
        self.mover.detour = None
        self.cycling.envelope.end_cycle()

    def testing(self) -> bool:
        """Whether the history waits for a sensor to show that it reads."""
        return self.slip_pause.time > 0.0 or not self.vertical.answering()

    def steady(self) -> bool:
        """Whether the rig is only following a ramp or the history, and no sensor is being tested."""
        return self.stage in _STEADY and not (self.nudge or self.step_test.phase or self.testing())

    @property
    def may_trail(self) -> float:
        """How far the wall may be behind its target before the history slows down for it."""
        return self._plan.safety.following_error + self.frame.play

    def observe(self) -> None:
        """Call on every tick from `begin` on, whether or not the loops are closed."""
        if self._plan.lateral.servo:
            self.lateral.servo.observe(self.lateral.command, self._now.stroke)
        self.vertical.observe()

    def rest(self) -> None:
        """Call on each tick before the start."""
        self.lateral.servo.rests(self.lateral.command, self._now.stroke)
        self.vertical.rest()

    def believe(self) -> None:
        """Call on each tick whose readings no check doubts."""
        now, believed, lateral = self._now, self.believed, self.lateral
        force, last = now.force, believed.force
        if force != force:
            return
        contact, size = now.contact, abs(force)
        if (size <= contact or force * last < 0.0) and abs(last) > contact:
            # A cell that dies also comes to zero, but in one step.
            most = 2 * contact + 3 * self._plan.lateral.stiffest * abs(lateral.servo.speed) * self._plan.period
            if abs(force - last) < most:
                self.force_was_zero_at = lateral.command - lateral.servo.coming
        push, pull = self.cycling.envelope.peak
        if size > contact and size > SLACK * push and size > SLACK * pull:
            if self.pushed_way * force < 0.0:
                self.slack = abs(believed.top - self.pushed_at)
            self.pushed_way, self.pushed_at = 1.0 if force > 0.0 else -1.0, believed.top
        believed.force = force
        if now.displacement == now.displacement:
            believed.slip, believed.top = now.base_slip, now.displacement
        else:
            believed.top += lateral.command - believed.command
        believed.command = lateral.command

    def take_over(self) -> None:
        """Close the loops around the present commands, without a bump."""
        self._script = None
        self.close_verticals()
        self.vertical.take_over(self._lateral_state())
        if self.stage is Stage.HISTORY:
            self._join_history()

    def close_verticals(self) -> None:
        """Take the vertical commands back from an exercise, without a bump."""
        if self.verticals_open:
            self.verticals_open, self.vertical.tilt = False, []
            self.vertical.take_over(self._lateral_state())

    def enter(self, stage: Stage) -> None:
        self.close_verticals()
        self.mover.drop()
        self.mover.detour = None
        self.stage, self.stage_time, self.average = stage, 0.0, Average()
        self._report("stage", stage.label)
        self.lateral.rest()
        self.vertical.tilt, self.entered_at = [], self.lateral.command
        self.loaded, self.nudge, self.valve = self.loaded or stage is Stage.SETTLE, None, OpenValve()
        self._now.bearing = Stage.LOAD < stage < Stage.UNLOAD_VERTICAL
        # Until the proving move has shown the lateral cell's sign, no load follows it.
        self.vertical.follow_shear(self.loaded and stage in (Stage.HISTORY, Stage.UNLOAD_LATERAL))
        self.vertical.lock(Stage.SETTLE < stage < Stage.UNLOAD_VERTICAL)
        if stage is Stage.HISTORY:
            self._join_history()
            self.cycling.report_level()

    def unload(self) -> None:
        if not self.relaxes and self._plan.lateral.servo:
            self.enter(Stage.UNLOAD_VERTICAL)
        elif self.stage < Stage.UNLOAD_LATERAL:
            self.enter(Stage.UNLOAD_LATERAL)

    def step(self, advancing: bool) -> None:
        """One tick with both loops closed. In a hold, `advancing` is False."""
        self.cycling.stop_rule, heading = None, 0
        if self.stage is HISTORY:
            target = self.progress.target
            self._follow_history(advancing)
            heading = self._heading(target) if advancing and self.vertical.varying.on else 0
        elif not advancing:
            self.lateral.rest()
        elif self.stage is Stage.PROVE:
            self._script = self._script or self._prove()
            next(self._script, None)
        else:
            self.stage_time += self._plan.period
            if self.relaxes and self.stage is not Stage.ZERO:
                self._take_force_off()
            self._advance_stage()
        self.balance(heading)

    def _heading(self, target: float) -> int:
        """The way that the wall is being pushed, if `target` was the last tick's. By hand, only the wall shows it."""
        if not self._plan.lateral.servo:
            return 1 if self._now.top > self.vertical.crack.usual_top else -1
        if detour := self.mover.detour:
            return detour.way
        moved = self.progress.target - target
        return self.progress.direction if not moved else 1 if moved > 0 else -1

    def balance(self, heading: int = 0) -> None:
        """The vertical actuators' tick. They take the wall to be where it was last believed."""
        if self.verticals_open:
            return
        state = self._lateral_state()
        state.heading = heading
        self.vertical.step(state)
        shortfall = self.vertical.shortfall
        if self.losing_balance:
            self.losing_balance = shortfall > 0.0
        elif shortfall > REPORTED_SHORTFALL and self.stage is Stage.HISTORY:
            self.losing_balance = True
            lost = "the beam turns" if self._plan.vertical_load.mode == "fixed" else "the moment is not"
            self._report(
                "balance",
                f"balance lost at {self._now.force:.0f} kN: a vertical actuator is at the end of its force range. "
                f"The axial load is kept and {lost}",
            )

    @property
    def force_given_up(self) -> bool:
        return self._now.index["force"] in self._now.given_up

    def _lateral_state(self) -> LateralState:
        believed, lateral, now, state = self.believed, self.lateral, self._now, self._told
        state.force, state.speed, state.slip, state.top = now.force, lateral.servo.speed, believed.slip, believed.top
        if now.given_up and self.force_given_up:
            # The force is taken to fall evenly on the way back, so the vertical load ends up as it began.
            whole = believed.command - self.force_was_zero_at
            left = clamped((lateral.command - self.force_was_zero_at) / whole, 0.0, 1.0) if whole else 0.0
            state.force, state.speed, state.top = believed.force * left, 0.0, believed.top * left
        return state

    def _join_history(self) -> None:
        self.step_test.end()
        self.slip_pause.end()
        if detour := self.mover.detour:
            detour.target = detour.smooth = self._now.displacement
        else:
            self.progress.rejoin(self._now.displacement)
        self.lateral.take_over(self.target, self._now.base_slip)

    def _thrown_forward(self) -> bool:
        """By a crack, within its leg. To pull it back to its target would only unload it and load it again."""
        progress, place = self.progress, self._now.displacement
        way, leg = progress.direction, progress.leg
        if not self._plan.lateral.servo or self._now.doubted:
            return False
        if detour := self.mover.detour:
            end = detour.move.end if detour.move else None
            return end is not None and detour.way * (place - detour.target) > 0 < detour.way * (end - place)
        timed = leg.profile or progress.goal is not None  # a record keeps its own time, and so does a force
        return not timed and way * (place - progress.target) > 0 < way * (leg.end - place)

    def _follow_history(self, advancing: bool) -> None:
        plan, now, cycling, lateral, progress = self._plan, self._now, self.cycling, self.lateral, self.progress
        axis, test, vertical, detour = plan.lateral, self.step_test, self.vertical, self.mover.detour
        if detour and advancing and self.mover.leaves_last_peak():
            detour = None
        if not advancing:
            if self.slip_pause.time:
                self.slip_pause.end()
            progress.stand_still()
        elif not test.phase and self.slip_pause.waits(plan, now):
            progress.stand_still()
            progress.cadence.moved(0.0 if detour else plan.period, 0.0)
            lateral.rest()
            return
        else:
            if vertical.crack.shaking and self._thrown_forward():
                self._join_history()
            vertical.ramp(self._full_load)
            # Where the base slides or the frame is soft, the stroke may not be fast enough. The history then waits.
            share = 0.0 if test.phase else vertical.pace()
            if share and not abs(lateral.error) < plan.safety.following_error:
                share *= clamped(3.0 - 2.0 * lateral.error * self.direction / self.may_trail, 0.0, 1.0)
            if detour:
                self.mover.step(share, plan.period, self._force_is_off(), self._reach)
            else:
                cycling.advance(lateral.command - lateral.origin, plan.period, share)
                if progress.goal is not None and progress.moving and axis.servo:
                    unseen = 0.0 if now.control_sensors else self.most_play
                    test.step(now, progress.direction, progress.stiffest or self.stiffness, unseen, plan.period)
                elif test.dip or test.phase:
                    test.end()
        if axis.servo and not (detour and detour.relaxing):
            target, cap = (detour.target, math.inf) if detour else (progress.target, progress.cap)
            loss = axis.flex(now.smooth_force) + now.rotation * self.lever
            slack = self.frame.play + self._unseen_rotation * abs(target)
            explained = (loss - slack, slack) if loss < 0.0 else (-slack, loss + slack)
            if test.dip:
                target -= progress.direction * test.dip
            lateral.follow(target, now.displacement, now.base_slip, explained, cap)
        if cycling.complete:
            self.unload()

    @property
    def _reach(self) -> float:
        """How far from its origin the actuator may go after zero force."""
        return self.cycling.furthest * (1 + self._unseen_rotation) + abs(self.believed.slip) + self.frame.play

    def _take_force_off(self) -> None:
        speed = max(self.progress.level.speed, SLOWEST_UNLOADING)
        speed *= self.vertical.answering()
        if self.force_given_up:
            self.lateral.creep(self.force_was_zero_at, speed)
        elif self.nudge and not self.nudge.done:
            carried, furthest = RESIDUAL * max(self.cycling.envelope.peak), self.cycling.furthest
            stiffness = max(abs(self.progress.peak_force), carried) / furthest if furthest > 0.1 else self.stiffness
            self.nudge.step(self._now, self.lateral, stiffness, self.most_play)
        else:
            self.lateral.relax(self._now.smooth_force, speed, self._reach)

    def _force_is_off(self) -> bool:
        plan, force = self._plan, abs(self._now.smooth_force)
        if self.force_given_up:
            there = abs(self.lateral.servo.slowest - self.force_was_zero_at) < 0.01
            return there if plan.lateral.servo else self.stage_time > RELEASING
        if plan.lateral.by_hand:
            return self.valve.step(force < self.released, self._now, plan.period)
        return plan.logging or force < max(UNLOADED, 0.0025 * max(self.cycling.envelope.peak))

    def _advance_stage(self) -> None:
        plan, now = self._plan, self._now
        # A change of axial load moves the wall sideways. The ramp waits for the lateral actuator to follow.
        pushed = self.relaxes and abs(now.force) > plan.max_tare / 2
        returning = self.relaxes and self.force_given_up and not self._force_is_off()
        if self.stage is Stage.LOAD:
            if not pushed and self.vertical.ramp(self._full_load):
                self.enter(Stage.SETTLE)
        elif self.stage is Stage.SETTLE:
            if self.stage_time >= plan.vertical_load.settle and not pushed:
                self.enter(self._after_zeroing if now.zeroed else Stage.ZERO)
        elif self.stage is Stage.ZERO:
            self._zero_displacements()
        elif self.stage is Stage.UNLOAD_LATERAL:
            if self._shown_to_be_off():
                self.enter(Stage.UNLOAD_VERTICAL)
        elif returning or (pushed and not self.nudge) or not self.vertical.ramp(0.0):
            self.stage_time = 0.0
        elif self.stage_time > ARRIVING and (not self._shows_again or self._shown_to_be_off()):
            self.not_unloaded = what_is_left(plan, now)
            self.enter(Stage.DONE)

    @property
    def _shows_again(self) -> bool:
        """The wall goes sideways as its axial load comes off, and a cell may fail meanwhile.

        A light wall may not answer a nudge with only the beam on it, and is spared one if nothing has moved.
        """
        plan = self._plan
        if self.force_given_up or not (plan.powered_verticals or plan.vertical_by_hand):
            return False
        left = abs(self.progress.peak_force) * plan.geometry.top_weight / plan.vertical_load.load
        moved = abs(self.lateral.command - self.entered_at) > FOLLOWED or self.nudge is not None
        return plan.lateral.by_hand or (self.relaxes and (moved or left > PLAINLY * least_answer(self._now)))

    def _shown_to_be_off(self) -> bool:
        now, nudge = self._now, self.nudge
        if not self._force_is_off():
            return False
        if self._plan.lateral.servo and not (self.force_given_up or nudge):
            way = self.pushed_way or self._plan.history.first
            slack = min(self.cycling.furthest - way * self.believed.top, self.slack)
            nudge = self.nudge = Nudge(way, self.lateral.command, now.top, now.smooth_force, slack)
        return self.force_given_up or not nudge or nudge.done

    def _zero_displacements(self) -> None:
        now = self._now
        if now.zeroed:  # one tick later, so that the history starts from zeroed readings
            self.enter(self._after_zeroing)
            return
        self.average.add(now.all_values()[: len(self._plan.channels)])
        if self.stage_time >= ZEROING_TIME:
            means, self.leaned = self.average.means(), abs(self.believed.top)
            now.zero_displacements(means)
            for channel, mean in zip(self._plan.channels, means, strict=True):
                if channel.zeroed_with == "displacement" and math.isnan(mean):
                    self._report("warning", f"{channel.name} had no sound reading, so it keeps its earlier zero")
            self.lateral.origin = self.force_was_zero_at = self.lateral.command
            now.zeroed = True
            self._report("zero", "displacement sensors zeroed")

    def _prove(self) -> Iterator[bool]:
        if not self.proved or self.proving_again:
            self.disproved = False
            proof = ProvingMove(self._plan, self._now, self.lateral, self.vertical, self.frame, self.proving_again)
            while not proof.step():
                yield False
            self.verdicts = [*proof.verdicts, *self._reversed_strokes()]
            self.disproved = any(code not in ("proof-play", "proof-unsure") for code, *_ in self.verdicts)
            if self.disproved:
                self._script = None
                return
            self.stiffness = self.stiffness if self.proving_again else proof.stiffness
            self.most_play = proof.most_play or self.most_play
            play = "" if proof.play is None else f", and {proof.play:.2f} mm of play"
            self._report("proof", f"the proving move found no wrong sign{' or scale' * (not self.proved)}{play}")
            self.proved, self.proving_again = True, False
        if self.exercise:
            yield from self.exercise(self)
            self.cycling.complete = True
            self.unload()
        else:
            self.enter(Stage.HISTORY)

    def _reversed_strokes(self) -> Iterator[Verdict]:
        strokes, before = self._now.vertical_strokes, self.vertical.unloaded
        for number, (stroke, unloaded) in enumerate(zip(strokes, before, strict=False), 1):
            if (rise := unloaded - stroke) > REVERSED_STROKE:
                name = f"vertical_stroke_{number}"
                yield "proof-sensor", name, f"{name} is reversed: it read {rise:.2f} mm upwards as the load went on"
