"""Runs the table of checks, and keeps the alarms that they have raised."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import InitVar, dataclass, field, replace
from types import MethodType

from controllers.alarms import Action, Alarm, cause_of
from controllers.checks.after_resume import AfterResume
from controllers.checks.balance import Balance
from controllers.checks.base_slip import BaseSlip
from controllers.checks.by_hand import HandControlSensor, HandJacks
from controllers.checks.cell_sums import CellSums
from controllers.checks.displacement import ControlSensor
from controllers.checks.following import Following
from controllers.checks.force_answer import ForceAnswer
from controllers.checks.guards import Guards
from controllers.checks.host import Computer, Host
from controllers.checks.lateral_cell import LateralCell
from controllers.checks.lateral_servo import LateralServo
from controllers.checks.limits import Limits, limit_checks
from controllers.checks.shape import NEARLY, YES, Check, CheckGroup, Finding, Findings
from controllers.checks.signals import Signals
from controllers.checks.table import BY_CODE, CHECKS
from controllers.checks.vertical_cells import VerticalCells
from controllers.checks.vertical_servos import Collapse, VerticalForces, VerticalStrokes
from controllers.checks.wording import WORDING
from controllers.looks import LookSchedule
from controllers.measurements import Measurements
from controllers.memory import passing
from controllers.plan import Plan
from controllers.proving_move import Verdict
from controllers.sequence import TARE, Sequence, Stage
from controllers.ways_out import ways_out

REFRESH = 0.25  # s between bringing an alarm's residual and ways out up to date
NO_PAUSE = Action.WARN


def alarm_of(check: Check, finding: Finding, unit: str = "") -> Alarm:
    """Without its ways out."""
    channel, residual, tolerance, *seen = finding
    wording = WORDING[check.code]
    text = wording.text.format(channel=channel, residual=residual, size=abs(residual), seen="".join(map(str, seen)))
    unit = wording.unit or unit
    return Alarm(
        check.code, check.action, check.kind, channel, residual, tolerance, unit, check.key, text, wording.advice
    )


@dataclass(frozen=True)
class StandingAlarm:
    """An alarm that stood when the checkpoint was written, or that the operator had unloaded in spite of."""

    code: str
    channel: str
    text: str


@dataclass
class Supervisor:
    """`active` holds the alarms whose cause is present on this tick, and `latched` all since the last resume.

    Each is found by its `cause`.
    """

    plan: InitVar[Plan]
    now: InitVar[Measurements]
    sequence: InitVar[Sequence]
    allowed: dict[str, float] = field(default_factory=dict)  # what `accept` has added to a tolerance
    standing: list[StandingAlarm] = field(default_factory=list)  # for the run that resumes this one
    exceeded: dict[str, int] = passing(dict)  # for how many ticks
    active: dict[str, Alarm] = passing(dict)
    latched: dict[str, Alarm] = passing(dict)
    waived: list[str] = passing(list)  # what the operator has chosen to unload in spite of

    def __post_init__(self, plan: Plan, now: Measurements, sequence: Sequence) -> None:
        self._plan, self._now, self._sequence = plan, now, sequence
        parts = plan, now, sequence
        self.computer, self.witnesses, self.base_slip = Computer(*parts), ControlSensor(*parts), BaseSlip(*parts)
        self.collapse, self._guards, self._limits = Collapse(*parts), Guards(*parts), Limits(*parts)
        self.after_resume, self.jacks = AfterResume(*parts), HandJacks(*parts)
        self.groups: list[CheckGroup] = [self.computer, Signals(*parts), self.after_resume]
        self._each_tick: list[Callable[[bool], None]] = []  # what cannot wait for a look
        if not plan.logging:
            force, following = ForceAnswer(*parts), Following(*parts)
            self._each_tick = [force.take_in, following.take_in]
            lateral = [LateralServo(*parts), self.witnesses] if plan.lateral.servo else [HandControlSensor(*parts)]
            self.groups += [LateralCell(*parts), force, *lateral, self.base_slip, following]
        self.groups += [CellSums(*parts)] if plan.parts else []
        self.groups += [self.jacks] if plan.by_hand else []
        self.groups += [self.collapse] if plan.powered_verticals else []
        self.groups += [VerticalForces(*parts), VerticalCells(*parts)] if plan.verticals else []
        self.groups += [VerticalStrokes(*parts)] if sequence.vertical.servos else []
        self.groups += [Balance(*parts)] if plan.vertical_load.mode == "balanced" else []
        self.groups += [self._guards, self._limits]
        for group in self.groups:
            group.raised = self._is_latched
        # Each check of these takes half a second or more to act, or has a cause that makes every tick a look.
        self._slow: tuple[type[CheckGroup], ...] = (AfterResume, Balance, Guards, Limits)
        self._slow += () if sequence.vertical.servos else (VerticalForces, VerticalCells)
        # With nothing to hold, ending the run would only lose the other channels.
        self._only_logging = plan.logging and not plan.powered_verticals
        self.looks = LookSchedule(plan)
        self.pause = NO_PAUSE  # what must keep still on this tick, though no alarm may have been raised yet
        self.retune()

    def retune(self) -> None:
        """Call when the plan's limits have changed."""
        self._guards.retune()
        self._rows = [(group, list(self._rows_of(group)), isinstance(group, self._slow)) for group in self.groups]
        self._bounds = [(self._now.index[name], a, b) for group in self.groups for name, a, b in group.bounds()]

    def check(self, host: Host, dt: float, waiting: bool, running: bool = False) -> list[Alarm]:
        """Returns the alarms that are new, the most severe first.

        `waiting` is true before the start. Unless the test is `running`, every tick is judged.
        """
        now, sequence, looks = self._now, self._sequence, self.looks
        if not (self.computer.take_in(host, dt) and running and now.screen.calm and sequence.steady()):
            looks.be_alert()
        values, command = now.values, sequence.lateral.command
        for index, low, high in self._bounds:
            if not low <= values[index] <= high:
                looks.be_alert()
        for take_in in self._each_tick if sequence.stage is not TARE else ():
            take_in(waiting)
        if not looks.due(now.screen.moved, command):
            return []
        # A look that left a check out would take its standing cause to have gone.
        whole = now.screen.moved or bool(self.exceeded or self.allowed or self.waived)
        alarms = self._look(waiting, *looks.begin(command, sequence.vertical.commands, whole))
        if not looks.alert:
            now.screen.mark()
        return alarms

    def _look(self, waiting: bool, dt: float, slow_dt: float) -> list[Alarm]:
        now, taring = self._now, self._sequence.stage is TARE
        self.pause = NO_PAUSE
        suspicions: list[tuple[Check, Finding]] = []
        for group, rows, slow in self._rows[:2] if taring else self._rows:
            if slow and not slow_dt:
                continue
            if group.observe(waiting, slow_dt if slow else dt):
                for check, measure in rows:
                    for finding in measure():
                        if abs(finding[1]) > finding[2] * NEARLY:
                            self._suspect(check, finding, suspicions)
            if group.restless:
                self.looks.be_alert()
        if taring:
            now.screen.learn_at_rest()
        if not (suspicions or self.exceeded or self.waived or self.allowed or now.doubted):
            return []
        return self._judge(suspicions)

    def note_standing(self) -> None:
        """Call before a checkpoint. Until a resumed run has looked at the rig, the last run's alarms stand."""
        if self._sequence.stage is not Stage.TARE:
            self.standing = [StandingAlarm(alarm.code, alarm.channel, alarm.text) for alarm in self._present().values()]

    def raise_once(self, verdicts: Iterable[Verdict]) -> list[Alarm]:
        """For the checks that a stage of the test makes."""
        return self._latch([self._alarm(BY_CODE[code], (channel, YES, 0.0, seen)) for code, channel, seen in verdicts])

    def blocking(self) -> list[Alarm]:
        """The causes that are present and have not been waived, the most severe first."""
        return sorted((a for a in self.active.values() if a.cause not in self.waived), key=lambda alarm: -alarm.action)

    def clear(self) -> None:
        """Forget the alarms whose cause has gone."""
        self.latched = self._present()

    def accept(self, alarm: Alarm) -> None:
        """Take what this alarm saw as true, and judge from there on."""
        for group, rows, _ in self._rows:
            if any(check.code == alarm.code for check, _ in rows) and not group.accept(alarm.code, alarm.channel):
                self.allowed[alarm.cause] = abs(alarm.residual)
        self.dismiss(alarm)

    def dismiss(self, alarm: Alarm) -> None:
        """Its cause has been dealt with. If not, the next ticks raise it again."""
        self.exceeded.pop(alarm.cause, None)
        self.active, self.latched = (
            {c: a for c, a in each.items() if c != alarm.cause} for each in (self.active, self.latched)
        )
        self._now.doubted = [name for name in self._now.doubted if name != alarm.channel]

    def _is_latched(self, code: str) -> bool:
        return any(alarm.code == code for alarm in self.latched.values())

    def _present(self) -> dict[str, Alarm]:
        return {cause: alarm for cause, alarm in self.latched.items() if cause in self.active or cause in self.waived}

    def _rows_of(self, group: CheckGroup) -> Iterator[tuple[Check, Callable[[], Findings]]]:
        own = list(vars(type(group)).values())
        for check in limit_checks(self._plan) if group is self._limits else (c for c in CHECKS if c.measure in own):
            if self._only_logging and check.kind != "limit":
                check = replace(check, action=Action.WARN, pauses=False)
            if check.measure:
                yield check, MethodType(check.measure, group)

    def _suspect(self, check: Check, finding: Finding, suspicions: list[tuple[Check, Finding]]) -> None:
        cause = cause_of(check.code, finding[0], check.key)
        if not (finding[1] == YES and check.action is Action.WARN and cause in self.active):  # that has nothing to add
            self.looks.be_alert()
        tolerance = finding[2] * (check.release if cause in self.exceeded else 1.0)
        if abs(finding[1]) > tolerance + self.allowed.get(cause, 0.0) or finding[1] == YES:
            suspicions.append((check, finding))
            # The groups that follow must not take this channel for a witness.
            if check.action.freezes and (check.pauses or not check.seconds) and finding[0] in self._now.index:
                self._now.doubted = [*self._now.doubted, finding[0]]

    def _judge(self, suspicions: list[tuple[Check, Finding]]) -> list[Alarm]:
        period, exceeded, active, doubted = self._plan.period, {}, {}, []
        for check, finding in suspicions:
            cause = cause_of(check.code, finding[0], check.key)
            ticks = exceeded[cause] = self.exceeded.get(cause, 0) + 1
            if self.allowed.get(cause) == YES:
                continue
            raised = ticks >= round(check.seconds / period)
            if raised:
                stale = cause not in self.active or not ticks % math.ceil(REFRESH / period)
                active[cause] = self._alarm(check, finding) if stale else self.active[cause]
            if check.action.freezes and (raised or check.pauses) and cause not in self.waived:
                doubted += [finding[0]] if finding[0] in self._now.index else []
                self.pause = max(self.pause, check.action)
        self.exceeded, self.active, self._now.doubted = exceeded, active, doubted
        # A cause that has gone and comes again is news. That of a channel which is given up can no longer be seen.
        self.waived = [cause for cause in self.waived if cause in exceeded or self._now.given_up]
        if self._sequence.stage is not Stage.TARE:
            self.allowed = {cause: extra for cause, extra in self.allowed.items() if extra != YES or cause in exceeded}
        return self._latch(active.values())

    def _alarm(self, check: Check, finding: Finding) -> Alarm:
        alarm = alarm_of(check, finding, self._now.units.get(finding[0], "") if check.code.startswith("limit-") else "")
        return replace(alarm, commands=ways_out(check, alarm, self._plan, self._now))

    def _latch(self, found: Iterable[Alarm]) -> list[Alarm]:
        new = sorted((alarm for alarm in found if alarm.cause not in self.latched), key=lambda alarm: -alarm.action)
        if new:
            self.latched = self.latched | {alarm.cause: alarm for alarm in new}  # a copy: other threads read it
        return new
