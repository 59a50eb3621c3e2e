"""The control step: raw readings in, set-points and events out. No I/O and no clock."""

from collections import abc
from dataclasses import dataclass
from typing import Literal

from controllers.alarms import Action, Alarm
from controllers.checks.host import Host
from controllers.checks.start import start_problems
from controllers.measurements import Measurements
from controllers.plan import Plan
from controllers.proof import TRAVEL
from controllers.sequence import ZEROING_TIME, Sequence, Stage
from controllers.states import TRANSITIONS, State, Trigger
from controllers.watch import Watch
from daq.channels import Average

UNATTENDED_GRACE = 1.0  # s in the safe state before an unattended run trips, so that the record shows it
HAND_PATIENCE = 600.0  # s
AFTERMATH = 2.0  # s that are recorded after a trip

_NO_START = ("journal", "disk", "signal stroke", "signal vertical_stroke")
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


class Controller:
    """`auto_start` leaves READY without an operator. `unattended` trips where a fault would wait for one."""

    def __init__(self, plan: Plan, *, auto_start: bool = True, unattended: bool = False) -> None:
        self.plan = plan
        self.auto_start, self.unattended = auto_start, unattended
        self.events: list[tuple[str, str]] = []
        self.now = Measurements(plan)
        self.sequence = Sequence(plan, self.now, self.report)
        self.watch = Watch(plan, self.now, self.sequence)
        self.state = State.READY
        self.why = ""  # the reason for the present state
        self.outcome: Outcome | None = None
        self.stop_rule: str | None = None  # one that has ended the history, whatever happens while unloading
        self.peak_hold: Literal["off", "next", "every"] = "off"
        self.last_good = (0.0, 0.0)  # base slip and displacement
        self.confirm_proof = False  # whether the proving move waits for the operator
        self.holds_asked = 0
        self.tared = False
        self.commanding = False
        self.ended = False
        self._tare = Average()
        self._fault_time: float | None = None
        self._time_tripped = 0.0
        self._by_hand = plan.by_hand
        self._hand_task: tuple[object, float] = (None, 0.0)

    def report(self, kind: str, text: str) -> None:
        self.events.append((kind, text))

    def set_points(self) -> list[float]:
        """Of each servo, the lateral first. A force is as the servo's own untared load cell counts it."""
        sequence, now, zeros = self.sequence, self.now, self.now.calibration.zeros
        points = [sequence.lateral.command] if self.plan.lateral.servo else []
        for n, command in enumerate(sequence.vertical.commands):
            in_force = self.plan.verticals[n].mode == "force"
            points.append(command + zeros[now.vertical_force_index[n]] if in_force else command)
        return points

    def step(self, raw: abc.Sequence[float], dt: float, host: Host) -> None:
        """`dt` is the time since the last tick. The loops and the history move by one period, however late."""
        now, sequence = self.now, self.sequence
        now.update(raw, self.plan.period)
        sequence.cycling.at_peak = False
        if self.state >= State.TRIPPED:
            self.watch.signals.check(host.lost, [])  # an open input is no measurement after a trip either
            self._time_tripped += dt
            self.ended = self.state is State.FINISHED or self._time_tripped >= AFTERMATH
            return
        for alarm in self.watch.check(host, dt, self.state is State.READY):
            self._act_on(alarm)
        if self._fault_time is not None:
            self._fault_time += dt
            if self._fault_time >= UNATTENDED_GRACE:
                self._give_up()
        state = self.state
        if (running := state is State.RUNNING) or state is State.HOLD:
            self.last_good = (now.base_slip, now.displacement)
            self._run(running)
        elif state is State.LATERAL_FROZEN:
            sequence.balance(*self.last_good)
        elif state is State.READY:
            self._prepare()

    def fire(self, trigger: Trigger, why: str) -> bool:
        """Change state by the table. False if the table has no such step."""
        before, after = self.state, TRANSITIONS[self.state].get(trigger)
        if after is None:
            return False
        if after is not before:
            self.state, self.why = after, why
            self.report("state", f"{after.label}: {why}")
        if after >= State.TRIPPED:
            self.commanding = False
            self.ended = after is State.FINISHED
        elif after >= State.LATERAL_FROZEN:
            self.sequence.lateral.rest()
        elif after is State.RUNNING:
            self._fault_time = None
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

    def _act_on(self, alarm: Alarm) -> None:
        self.report("warning" if alarm.action is Action.WARN else alarm.kind, f"{alarm.text}. {alarm.remedy}.")
        if alarm.action is Action.WARN:
            return
        if alarm.action is Action.TRIP:
            self.end(Outcome(alarm.kind, alarm.text))
        elif alarm.action is Action.UNLOAD and self.state is State.RUNNING:
            self.unload(Outcome("limit", alarm.text))
        else:
            if alarm.action in _TRIGGERS:
                self.fire(_TRIGGERS[alarm.action], alarm.text)
            # A limit that unloads does not end a hold: someone may be at the wall. It acts on the resume.
            self.auto_start = False
            if self.unattended and self._fault_time is None:
                self._fault_time = 0.0

    def _give_up(self) -> None:
        worst = max(self.watch.latched.values(), key=lambda alarm: alarm.action)
        self.end(Outcome(worst.kind, worst.text))

    def _run(self, advancing: bool) -> None:
        sequence = self.sequence
        stage = sequence.stage
        sequence.step(advancing)
        if advancing and self.unattended and self._by_hand:
            self._wait_for_hands()
        if sequence.alarms:
            for alarm in self.watch.latch(sequence.alarms):
                self._act_on(alarm)
            sequence.alarms = []
        elif sequence.cycling.stop_rule:
            self.report("stop_rule", sequence.cycling.stop_rule)
            if self.plan.stop.action == "hold" and not self.unattended and sequence.stage is Stage.HISTORY:
                self.fire(Trigger.HOLD, f"{sequence.cycling.stop_rule}. Stop, or resume to go on")
            else:
                self.stop_rule = sequence.cycling.stop_rule
                self.unload(Outcome("stop_rule", sequence.cycling.stop_rule))
        elif sequence.cycling.at_peak and self.peak_hold != "off":
            self.peak_hold = "off" if self.peak_hold == "next" else "every"
            self.fire(Trigger.HOLD, f"at the peak of {sequence.progress.target:+.4g} mm")
        if sequence.stage is not stage:
            if stage is Stage.ZERO:
                self.watch.actuators.seat()
            if sequence.stage is Stage.PROVE and self.confirm_proof:
                self.fire(
                    Trigger.HOLD,
                    f"loaded and zeroed. Resume moves the wall {TRAVEL:g} mm to prove the signs, then runs the history",
                )
            if sequence.cycling.complete:
                self.outcome = self.outcome or Outcome("complete", "the history is complete")
            if sequence.stage is Stage.DONE and self.outcome:
                self.fire(Trigger.FINISH, self.outcome.reason)

    def _wait_for_hands(self) -> None:
        """With nobody attending, a pump that is never worked must not keep the run going for ever."""
        sequence = self.sequence
        leg, waiting = sequence.progress.leg, sequence.stage is not Stage.SETTLE
        if sequence.stage is Stage.HISTORY:
            waiting = self.plan.lateral.by_hand
        task, waited = self._hand_task
        waited = waited + self.plan.period if task == (sequence.stage, leg) else 0.0
        self._hand_task = ((sequence.stage, leg), waited)
        if waiting and waited > HAND_PATIENCE + 5 * leg.travel_time * (sequence.stage is Stage.HISTORY):
            self.end(Outcome("fault", f"nobody has finished pumping in {waited / 60:.0f} minutes"))

    def _prepare(self) -> None:
        if self.sequence.stage is Stage.TARE:
            self._take_tare()
        elif not self.commanding:
            # Every check has now seen the rig as it was found, and none has tripped.
            self.commanding = True
            if not self.auto_start:
                self.why = "waiting for the start"
                self.report("state", "ready: the set-points are at the measured feedback. Resume starts the test")
        elif self.auto_start:
            self._tare.add(())  # a short wait, in which the checks that need persistence can speak
            if self._tare.count * self.plan.period > 0.6:
                self.fire(Trigger.RESUME, "started")

    def _take_tare(self) -> None:
        plan, now, sequence = self.plan, self.now, self.sequence
        for alarm in self.watch.active:
            # A set-point can start only from sound feedback, and only with the record running.
            if alarm.action is Action.FREEZE_ALL or alarm.key.startswith(_NO_START):
                self.end(Outcome(alarm.kind, alarm.text))
                return
        self._tare.add(now.values[: len(plan.channels)])
        if self._tare.count * plan.period < ZEROING_TIME:
            return
        means, self._tare = self._tare.means(), Average()
        taring = plan.tare and not self.tared
        for alarm in list(start_problems(plan, now, means, taring, fresh=not now.zeroed))[:1]:
            self._act_on(alarm)
            return
        forces = [
            0.0 if taring and plan.channels[i].zeroed_with == "load" else means[i] for i in now.vertical_force_index
        ]
        if taring:
            now.calibration.zero("load", means)
            self.report("zero", "load cells zeroed")
        self.tared = True
        if not now.zeroed:
            now.calibration.zero("displacement", means)  # for now; again once the load has settled
            self.watch.actuators.seat()
        stroke = 0.0 if now.stroke_index is None else means[now.stroke_index]
        sequence.begin(
            stroke, forces, [means[i] for i in now.vertical_stroke_index], finishing=self.outcome is not None
        )
