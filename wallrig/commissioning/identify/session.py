"""From opening the devices to opening the interlock. The rig is read and fed while a question waits."""

import math
from array import array
from collections.abc import Callable, Container
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

from controllers.alarms import Action
from controllers.checks.host import Host
from controllers.controller import FIRST_LOOK, Controller
from controllers.identify_moves import SOFTENING, Bounds, IdentifyMoves, Part, Push
from controllers.operator import obey
from controllers.pump_guide import PumpGuide, guide
from controllers.sequence import Stage
from controllers.states import State
from daq.rack import Rack
from wallrig.commissioning.identify.bounds import announcement
from wallrig.commissioning.identify.traces import Traces, traces_of
from wallrig.commissioning.terms import TERMINAL, Terms
from wallrig.files.setup import Setup
from wallrig.session.punctuality import punctual
from wallrig.session.rate import measured_tick
from wallrig.session.rigs import Rig, open_rack
from wallrig.session.signals import catching_signals

SECOND_LOOK = 0.6  # s between an alarm and the unloading, in which the slower checks can name a suspect too
MOST_STOPS = 6
READOUT_INTERVAL = 0.2  # s
PATIENCE = 10.0  # s for which a rig that cannot be unloaded is held, if nobody is there to be asked
_MEASURED_HERE = ("proof-play", "command-offset")
_DOING = {
    Part.SWEEP: "pushing the wall",
    Part.LATERAL_STEPS: "stepping the lateral actuator",
    Part.TILTS: "tilting the beam",
    Part.VERTICAL_STEPS: "stepping the vertical actuators",
}

Outcome = Literal["complete", "declined", "stopped", "fault"]


@dataclass(frozen=True)
class IdentifyResult:
    """There are traces only if the outcome is complete: after an alarm, any signal may be the faulty one."""

    outcome: Outcome
    reason: str
    simulated: bool
    engaged: bool
    unloaded: bool
    warnings: tuple[str, ...]
    pushes: dict[int, Push]
    traces: Traces | None


class IdentifyRun:
    """`ask` puts a yes-or-no question without waiting for its answer. Without it, nothing is asked.

    Another thread may set `stopping`, which unloads and never trips, `tripping`, and `deserted` once nobody is there.
    `show` is given the read-outs as plain data.
    """

    def __init__(
        self,
        setup: Setup,
        rig: Rig,
        bounds: Bounds,
        say: Callable[[str], None],
        ask: Callable[[str], Future[bool]] | None,
        terms: Terms = TERMINAL,
        show: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:
        self._setup, self._rig, self._bounds, self._say, self._ask = setup, rig, bounds, say, ask
        controller = self.controller = Controller(setup.plan, auto_start=False)
        self.survey = IdentifyMoves(controller.plan, controller.now, controller.sequence, bounds)
        controller.sequence.exercise = self.survey.moves
        self.signals: list[str] = []
        self.stopping = self.tripping = self.deserted = False
        self._terms, self._stop_met = terms, False
        self._show_readouts, self._readouts_at = show, -math.inf
        self._signals_met = self._stops = 0
        self._time, self._still_since = -setup.plan.period, math.inf
        self._rows = array("d")
        self._alarms: list[str] = []
        self._warnings: list[str] = []
        self._doing = ""
        self._shown: object = None
        self._engaged = self._declined = self._stranded = False

    def run(self) -> IdentifyResult:
        """Raises InputError or DeviceError only before anything is engaged."""
        setup, rig = self._setup, self._rig
        with catching_signals(self.signals), closing(open_rack(setup, rig)) as rack:
            simulated = rig.simulated or any(identity.simulated for identity in rack.identities.values())
            if not rig.virtual:
                setup.check_rate(0.0 if simulated else measured_tick(rack, setup.wiring))
            for line in announcement(setup, self._bounds):
                self._say(line)
            with punctual(not rig.virtual):
                self._attend(rack)
        return self._result(simulated)

    def _attend(self, rack: Rack) -> None:
        controller, host = self.controller, Host(rack.lost, rack.faults)
        if self._ask:
            answer = self._ask("Put the set-points at the measured feedback and close the interlock?")
            while not (answer.done() or self._called_off):
                self._time = self._rig.clock.tick(True)
                rack.read(self._time)
            if self._called_off or not answer.result():
                self._declined = not self._called_off
                return
        while not (controller.commanding or controller.ended):
            self._tick(rack, host)
        for _ in range(round(FIRST_LOOK / controller.plan.period)):
            self._tick(rack, host)
        if self._ask and self._may_start:
            answer = self._ask("Reset the interlock and switch the servos to the external command. Move now?")
            while self._may_start and not answer.done():
                self._tick(rack, host, waiting=True)
            self._declined = self._may_start and not answer.result()
        if self._may_start and not self._declined and not (started := obey(controller, "resume"))[0]:
            self._alarms.append(started[1])
        if controller.state is State.READY:
            obey(controller, "stop")
        while not controller.ended:
            self._tick(rack, host, waiting=self._stranded and self._ask is not None)

    @property
    def _called_off(self) -> bool:
        return bool(self.signals) or self.stopping or self.tripping or self.deserted

    @property
    def _may_start(self) -> bool:
        return self.controller.state is State.READY and not self._alarms and not self._called_off

    def _tick(self, rack: Rack, host: Host, waiting: bool = False) -> None:
        controller, before = self.controller, self._time
        self._time = self._rig.clock.tick(waiting)
        raw = rack.read(self._time)
        host.interlock_open = rack.interlock_open
        known = controller.supervisor.latched
        controller.step(raw, controller.plan.period if before == rack.engaged_at else self._time - before, host)
        if controller.supervisor.latched is not known:
            self._tell_alarms(known)
        self._meet_signals()
        self._unload_if_held()
        if controller.commanding:
            set_points = controller.set_points()
            rack.write(set_points)
            self._engaged = True
            if controller.state is State.RUNNING:
                self._rows.extend((self._time, self.survey.part, *set_points, *raw))
        elif controller.state >= State.TRIPPED:
            rack.trip()
        controller.events.clear()
        self._tell_progress()
        if self._show_readouts and self._time - self._readouts_at >= READOUT_INTERVAL:
            self._readouts_at = self._time
            self._show_readouts(self._readouts())
        if controller.plan.vertical_by_hand and self._rig.simulated:
            self._show()

    def _tell_alarms(self, known: Container[str]) -> None:
        for cause, alarm in self.controller.supervisor.latched.items():
            if cause in known or alarm.code in _MEASURED_HERE:
                continue
            # The alarm's own ways out are commands of `ctl`, which cannot reach this.
            (self._warnings if alarm.action is Action.WARN else self._alarms).append(alarm.text)
            self._say(f"{'Warning' if alarm.action is Action.WARN else 'ALARM'}: {alarm.text}. {alarm.advice}.")

    def _meet_signals(self) -> None:
        controller = self.controller
        stopping = f"Stopping. {self._terms.trip_while_stopping} opens the interlock at once."
        while self._signals_met < len(self.signals):
            self._signals_met += 1
            if self._signals_met > 1 or self._stranded or not obey(controller, "stop")[0]:
                obey(controller, "trip")
            elif not controller.ended:
                self._say(stopping)
        if controller.ended:
            return
        if self.tripping:
            obey(controller, "trip")
        elif (self.stopping or self.deserted) and not self._stop_met:
            self._stop_met = obey(controller, "stop")[0]
            if self._stop_met and not controller.ended:
                self._say(stopping)

    def _unload_if_held(self) -> None:
        controller = self.controller
        if not State.HOLD <= controller.state <= State.FROZEN:
            self._still_since, self._stranded = math.inf, False
            return
        self._still_since = min(self._still_since, self._time)
        if (waited := self._time - self._still_since) < SECOND_LOOK:
            return
        done, reply = obey(controller, "stop") if self._stops < MOST_STOPS else (False, "alarm follows alarm")
        if done:
            self._stops += 1
            self._say(f"{reply[0].upper()}{reply[1:]}.")
        elif not self._stranded:
            self._stranded = True
            why = reply.split(". ")[0]
            self._say(f"The rig is holding, and cannot be unloaded: {why}. {self._terms.trip} opens the interlock.")
        elif waited > PATIENCE and (self._ask is None or self.signals or self.deserted):
            obey(controller, "trip")

    def _tell_progress(self) -> None:
        controller, plan = self.controller, self.controller.plan
        stage = controller.sequence.stage
        if controller.state is not State.RUNNING:
            return
        doing = self._doing
        if stage is Stage.PROVE:
            doing = _DOING.get(self.survey.part, doing if controller.sequence.proved else "proving the signs")
        elif stage is Stage.UNLOAD_VERTICAL:
            doing = "let the axial load off the jack now" if plan.vertical_by_hand else "unloading"
        elif stage is Stage.LOAD and plan.verticals:
            doing = f"pump the axial load to {plan.vertical_load.load:g} kN now" if plan.vertical_by_hand else "loading"
        if doing != self._doing:
            self._doing = doing
            self._say(f"{self._time:5.0f} s  {doing}")

    def _readouts(self) -> dict[str, Any]:
        now, doing = self.controller.now, self._doing if self.controller.state is State.RUNNING else "holding"
        return {"doing": doing, "force": now.force, "stroke": now.stroke, "axial load": now.axial_load}

    def _show(self) -> None:
        """For the simulated person at the pump."""
        told = guide(self.controller) or PumpGuide()
        if (screen := (told.lateral, told.near, told.vertical, False)) != self._shown:
            self._shown = screen
            self._rig.show(*screen)

    def _result(self, simulated: bool) -> IdentifyResult:
        controller, survey = self.controller, self.survey
        ended = controller.outcome
        outcome: Outcome
        if trouble := next(iter(self._alarms), survey.overrun):
            outcome, reason = "fault", trouble
        elif ended and controller.state is State.TRIPPED:
            outcome, reason = "fault", ended.reason
        elif self._declined:
            outcome, reason = "declined", "no move was made"
        elif survey.finished:
            outcome, reason = "complete", "the moves are complete"
        else:
            outcome, reason = "stopped", "stopped by the operator"
        zeros = controller.now.calibration.zeros
        traces = traces_of(self._setup, self._rows, zeros) if outcome == "complete" else None
        unloaded = controller.state is not State.TRIPPED or not self._rows
        for push in survey.pushes.values():
            if push.ended_by == SOFTENING:
                self._warnings.append(f"the wall began to soften at {push.force:+.0f} kN")
                self._say(f"Warning: {self._warnings[-1]}. A joint may have opened, or it has cracked: look at it.")
        warnings = tuple(dict.fromkeys(self._warnings))
        return IdentifyResult(outcome, reason, simulated, self._engaged, unloaded, warnings, survey.pushes, traces)
