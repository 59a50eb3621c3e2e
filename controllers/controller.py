"""The control step: raw readings in, set-points and events out. No I/O and no clock."""

from dataclasses import InitVar, dataclass, field, replace
from typing import Literal

from controllers.alarms import Action, Alarm
from controllers.checks.host import Host
from controllers.checks.start import room_left, start_problems
from controllers.checks.table import BY_CODE
from controllers.detour import BACKED_FROM
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.pictures import Pictures
from controllers.plan import Plan
from controllers.proving_move import TRAVEL
from controllers.sequence import TARE, ZEROING_TIME, Sequence, Stage
from controllers.states import HOLD, READY, RUNNING, TRANSITIONS, TRIPPED, State, Trigger
from controllers.supervisor import NO_PAUSE, Supervisor
from controllers.vertical import VerticalLoop
from daq.channels import Average

UNATTENDED_GRACE = 1.0  # s in the safe state before an unattended run trips, so that the record shows it
HAND_PATIENCE = 600.0  # s
AFTERMATH = 2.0  # s that are recorded after a trip
FIRST_LOOK = 0.6  # s before a run starts by itself, in which the checks that need persistence can speak
REMARKED_SPREAD = 0.7  # mm

_NO_START = ("journal", "disk", "stroke-signal")
_CAUTION = {"balance-error": 1, "balance-ripple": 2}
_TRIGGERS = {
    Action.HOLD: Trigger.HOLD,
    Action.FREEZE_LATERAL: Trigger.FREEZE_LATERAL,
    Action.FREEZE_ALL: Trigger.FREEZE_ALL,
    Action.TRIP: Trigger.TRIP,
}


@dataclass(frozen=True)
class Outcome:
    name: Literal["complete", "stop_rule", "stopped", "limit", "fault"]
    reason: str
    unloaded: bool = False  # as measured


@dataclass
class Controller:
    """`auto_start` leaves READY without an operator. `unattended` trips where a fault would wait for one."""

    first_plan: InitVar[Plan]
    auto_start: bool = passing(lambda: True)
    unattended: bool = passing(bool)
    tared: bool = False
    stop_rule: str | None = None  # one that has ended the history, whatever happens while unloading
    held_by_rule: str | None = None
    peak_hold: Literal["off", "next", "every"] = "off"
    settings: list[str] = field(default_factory=list)  # each KEY=VALUE that the operator has set in this run
    state: State = passing(lambda: State.READY)
    why: str = passing(str)  # the reason for the present state
    outcome: Outcome | None = passing(lambda: None)
    confirm_proof: bool = passing(bool)  # whether the proving move waits for the operator
    holds_asked: int = passing(int)
    commanding: bool = passing(bool)
    ended: bool = passing(bool)
    tare: Average = passing(Average)
    fault_time: float | None = passing(lambda: None)
    time_tripped: float = passing(float)
    hand_task: tuple[int, int, int] = passing(lambda: (0, 0, 0))  # stage, cycle and leg
    hand_time: float = passing(float)

    def __post_init__(self, first_plan: Plan) -> None:
        plan = self.plan = replace(first_plan)
        self.events: list[tuple[str, str]] = []
        self.now = Measurements(plan)
        self.sequence = Sequence(plan, self.now, self.report)
        self.supervisor = Supervisor(plan, self.now, self.sequence)
        self.pictures = Pictures(plan, self.now, self.sequence)
        self._by_hand, self._has_servo = plan.by_hand, plan.lateral.servo
        verticals = zip(plan.powered_verticals, self.now.vertical_force_index, strict=False)
        first = 1 if self._has_servo else 0
        self._in_force = [(n, cell) for n, (axis, cell) in enumerate(verticals, first) if axis.mode == "force"]

    def report(self, kind: str, text: str) -> None:
        self.events.append((kind, text))

    def set_points(self) -> list[float]:
        """Of each servo, the lateral first. A force is as the servo's own untared load cell counts it."""
        sequence, zeros = self.sequence, self.now.calibration.zeros
        commands = sequence.vertical.commands
        points = [sequence.lateral.command, *commands] if self._has_servo else commands[:]
        for place, cell in self._in_force:
            points[place] += zeros[cell]
        return points

    def step(self, raw: list[float], dt: float, host: Host) -> None:
        """`dt` is the time since the last tick. The loops and the history move by one period, however late."""
        sequence, supervisor, state = self.sequence, self.supervisor, self.state
        self.now.update(raw, self.plan.period, host.lost)
        sequence.cycling.at_peak = False
        if state >= TRIPPED:
            self.time_tripped += dt
            self.ended = state is State.FINISHED or self.time_tripped >= AFTERMATH
            return
        if sequence.stage is not TARE:
            sequence.observe()
        for alarm in supervisor.check(host, dt, state is READY, state is RUNNING):
            self._act_on(alarm)
        if self.fault_time is not None:
            self.fault_time += dt
            if self.fault_time >= UNATTENDED_GRACE:
                self._give_up()
        state, pause = self.state, supervisor.pause
        closed = state <= HOLD and pause is NO_PAUSE
        if closed:
            sequence.believe()
        if state is READY:
            self._prepare()
        elif closed and state is RUNNING and self.plan.triggers:
            self._run_with_cameras()
        elif closed:
            self._run(state is RUNNING)
        elif state <= State.LATERAL_FROZEN and pause < Action.FREEZE_ALL:
            sequence.balance()
        if self.plan.triggers:
            self.pictures.shoot()

    def fire(self, trigger: Trigger, why: str) -> bool:
        """Change state by the table. False if the table has no such step."""
        before, after = self.state, TRANSITIONS[self.state].get(trigger)
        if after is None:
            return False
        if after is not State.RUNNING:
            self.sequence.mover.drop()
        if after is not before:
            self.state, self.why = after, why
            self.report("state", f"{after.label}: {why}")
        if after >= State.TRIPPED:
            self.commanding = False
            self.ended = after is State.FINISHED
            self._sum_up()
        elif after >= State.LATERAL_FROZEN:
            self.sequence.lateral.rest()
        elif after is State.RUNNING:
            self.fault_time = self.held_by_rule = None
        if trigger is Trigger.RELEASE or (before is State.READY and after is State.RUNNING):
            self.sequence.take_over()
        return True

    def end(self, outcome: Outcome) -> None:
        """Trip, for this reason."""
        if self.fire(Trigger.TRIP, outcome.reason):
            self.outcome = outcome

    def unload(self, outcome: Outcome) -> None:
        """Go to the unloading stages. The first reason stands, unless a limit follows it."""
        if self.outcome is None or outcome.name == "limit":
            self.outcome = outcome
        self.sequence.unload()
        self.fire(Trigger.UNLOAD, outcome.reason)

    def finish(self, outcome: Outcome, left_on: str) -> None:
        """End the run. It is finished only if nothing may be `left_on` the wall."""
        if left_on:
            self.report("warning", f"{left_on}. See to that before anyone goes near.")
            self.end(replace(outcome, reason=f"{outcome.reason}, but {left_on}"))
        else:
            self.outcome = replace(outcome, unloaded=True)
            self.fire(Trigger.FINISH, outcome.reason)

    def retune(self, changed: Plan) -> None:
        """Take the thresholds of another plan for the same test."""
        plan = self.plan
        plan.safety, plan.limits, plan.stop, plan.lateral = (
            changed.safety,
            changed.limits,
            changed.stop,
            changed.lateral,
        )
        self.now.retune()
        self.supervisor.retune()

    def _act_on(self, alarm: Alarm) -> None:
        warning = BY_CODE[alarm.code].event if alarm.code in BY_CODE else "warning"
        self.report(warning if alarm.action is Action.WARN else alarm.kind, f"{alarm.text}. {alarm.remedy}.")
        if alarm.action is Action.WARN:
            if isinstance(vertical := self.sequence.vertical, VerticalLoop):
                vertical.caution = max(vertical.caution, _CAUTION.get(alarm.code, 0))
        elif alarm.action is Action.TRIP:
            self.end(Outcome(alarm.kind, alarm.text))
        elif alarm.action is Action.UNLOAD and self.state is State.RUNNING:
            self.unload(Outcome("limit", alarm.text))
        else:
            if alarm.action in _TRIGGERS:
                self.fire(_TRIGGERS[alarm.action], alarm.text)
            # A limit that unloads does not end a hold: someone may be at the wall. It acts on the resume.
            self.auto_start = False
            if self.unattended and self.fault_time is None:
                self.fault_time = 0.0

    def _give_up(self) -> None:
        worst = max(self.supervisor.latched.values(), key=lambda alarm: alarm.action, default=None)
        if worst:
            self.end(Outcome(worst.kind, worst.text))

    def _sum_up(self) -> None:
        """What was no fault, and belongs in the record all the same."""
        if spikes := self.now.screen.spikes:
            counts = ", ".join(f"{count} on {name}" for name, count in spikes.items())
            self.report("spikes", f"single noisy readings that the control ignored (/raw keeps them): {counts}")
        for name in self.now.control_sensors if len(self.now.control_sensors) == 1 else ():
            if abs(moved := self.supervisor.witnesses.corners[name].offset) > REMARKED_SPREAD:
                self.report(
                    "corner", f"control sensor {name} ended {moved:+.2f} mm from where the stroke puts the wall"
                )

    def _run_with_cameras(self) -> None:
        stage, cut_short = self.sequence.stage, self.outcome is not None and self.outcome.name != "complete"
        advancing = not self.pictures.waits(cut_short)
        self._run(advancing)
        self.pictures.observe(stage, advancing)

    def _run(self, advancing: bool) -> None:
        sequence = self.sequence
        stage = sequence.stage
        sequence.step(advancing)
        if self._by_hand and advancing and self.unattended:
            self._wait_for_hands()
        if sequence.verdicts:
            for alarm in self.supervisor.raise_once(sequence.verdicts):
                self._act_on(alarm)
            sequence.verdicts = []
        elif rule := sequence.cycling.stop_rule:
            self.report("stop_rule", rule)
            if self.plan.stop.action == "hold" and not self.unattended and sequence.stage is Stage.HISTORY:
                self.fire(Trigger.HOLD, f"{rule}. Stop, or resume to go on")
                self.held_by_rule = rule
            else:
                self.stop_rule = rule
                self.unload(Outcome("stop_rule", rule))
        elif sequence.cycling.at_peak and self.peak_hold != "off" and not sequence.mover.goto:
            self.peak_hold = "off" if self.peak_hold == "next" else "every"
            self.fire(Trigger.HOLD, f"at the peak of {sequence.progress.target:+.4g} mm")
        if sequence.mover.detour:
            self._watch_limits()
        if sequence.mover.arrival:
            if sequence.mover.detour:  # unless a stop rule has just begun to unload
                self.fire(Trigger.HOLD, sequence.mover.arrival)
                self._forget_limits()
            sequence.mover.arrival = ""
        if sequence.stage is not stage:
            self._on_leaving(stage)

    def _watch_limits(self) -> None:
        """A limit that a goto backs away from is latched already, so it would raise no alarm if it got worse."""
        for cause, most in move.limits.items() if (move := self.sequence.mover.goto) else ():
            if (alarm := self.supervisor.active.get(cause)) and abs(alarm.residual) > most:
                self.fire(Trigger.HOLD, f"this move takes {alarm.channel} further beyond its limit")

    def _forget_limits(self) -> None:
        """Those that a goto has backed away from."""
        supervisor = self.supervisor
        for alarm in supervisor.latched.values():
            if alarm.code == BACKED_FROM and alarm.cause not in supervisor.active:
                supervisor.dismiss(alarm)

    def _on_leaving(self, stage: Stage) -> None:
        sequence = self.sequence
        if stage is Stage.ZERO:
            self.supervisor.collapse.seat()
        if sequence.stage is Stage.PROVE and self.confirm_proof:
            moves = f"takes up the play and moves the wall about {TRAVEL:g} mm to prove the signs"
            self.fire(Trigger.HOLD, f"loaded and zeroed. Resume {moves}, then goes on")
        if sequence.cycling.complete:
            self.outcome = self.outcome or Outcome("complete", "the history is complete")
        if sequence.stage is Stage.DONE and self.outcome:
            self.finish(self.outcome, sequence.not_unloaded)

    def _wait_for_hands(self) -> None:
        """With nobody attending, a pump that is never worked must not keep the run going for ever."""
        sequence, progress = self.sequence, self.sequence.progress
        during = sequence.stage is Stage.HISTORY
        waiting = self.plan.lateral.by_hand if during else sequence.stage is not Stage.SETTLE
        task = (int(sequence.stage), progress.cycle, progress.leg_number)
        self.hand_time = self.hand_time + self.plan.period if task == self.hand_task else 0.0
        self.hand_task = task
        if waiting and self.hand_time > HAND_PATIENCE + 5 * progress.leg.travel_time * during:
            self.end(Outcome("fault", f"nobody has finished pumping in {self.hand_time / 60:.0f} minutes"))

    def _prepare(self) -> None:
        if self.sequence.stage is Stage.TARE:
            self._take_tare()
            return
        self.sequence.rest()
        if not self.commanding:
            # Every check has now seen the rig as it was found, and none has tripped.
            self.commanding = True
            if not self.auto_start:
                self.why = "waiting for the start"
                self.report("state", "ready: the set-points are at the measured feedback. Resume starts the test")
        elif self.auto_start:
            self.tare.add(())
            if self.tare.count * self.plan.period > FIRST_LOOK:
                self.fire(Trigger.RESUME, "started")

    def _zero_gauges(self, means: list[float]) -> None:
        gauges = [(c.name, mean) for c, mean in zip(self.plan.channels, means, strict=True) if c.zeroed_with == "start"]
        self.now.calibration.zero("start", means)
        if unsound := [name for name, mean in gauges if mean != mean]:
            self.report("warning", f"not zeroed, for want of a sound reading: {', '.join(unsound)}")
        if count := len(gauges) - len(unsound):
            self.report("zero", f"{count} gauge{'s' * (count > 1)} zeroed before the axial load")

    def _take_tare(self) -> None:
        plan, now, sequence = self.plan, self.now, self.sequence
        for alarm in self.supervisor.active.values():
            # A set-point can start only from sound feedback, and only with the record running.
            if alarm.action is Action.FREEZE_ALL or (alarm.code in _NO_START and alarm.blocks_resume):
                self.end(Outcome(alarm.kind, alarm.text))
                return
        self.tare.add(now.all_values()[: len(plan.channels)])
        if self.tare.count * plan.period < ZEROING_TIME:
            return
        means, self.tare = self.tare.means(), Average()
        taring = plan.tare and not self.tared
        problems = list(start_problems(plan, now, means, taring, fresh=not now.zeroed))
        if now.zeroed and not self.outcome and plan.stroke_needed > self.supervisor.after_resume.left.stroke_needed:
            problems += room_left(replace(plan, history=sequence.progress.history), now, sequence.lateral.origin)
        for alarm in self.supervisor.raise_once(problems[:1]):
            self._act_on(alarm)
            return
        forces = [
            0.0 if taring and plan.channels[i].zeroed_with == "load" else means[i] for i in now.vertical_force_index
        ]
        if taring:
            now.calibration.zero("load", means)
            self.report("zero", "load cells zeroed")
        if not self.tared:
            self._zero_gauges(means)
        self.tared = True
        if found := self.supervisor.after_resume.look(means):
            self.report("found", f"the readings now, and as they were left: {found}")
        if not now.zeroed:
            now.zero_displacements(means)  # for now; again once the load has settled
            self.supervisor.collapse.seat()
        elif now.level is None:  # a checkpoint of version 1 has none
            now.level_beam(means)
        stroke = 0.0 if now.stroke_index is None else means[now.stroke_index]
        sequence.begin(
            stroke, forces, [means[i] for i in now.vertical_stroke_index], finishing=self.outcome is not None
        )
