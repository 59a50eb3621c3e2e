"""The tick: read, decide, write, record."""

import errno
import math
import os
import queue
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

from controllers import checkpoint
from controllers.checks.host import Host
from controllers.controller import Controller, Outcome
from controllers.operator import obey
from controllers.pump_guide import PumpGuide, guide
from controllers.sequence import Stage
from controllers.states import RUNNING, State
from daq.header import Event
from daq.journal import Journal
from daq.pictures import routine
from daq.rack import Rack
from daq.side_outputs import SideOutputs
from wallrig.session.orders import Order
from wallrig.session.recorder import Recorder
from wallrig.session.rigs import Rig
from wallrig.simulation.fault_plan import FaultStep

CHECKPOINT_INTERVAL, LONGEST_INTERVAL = 0.5, 10.0  # s of real time, and of a simulated test that runs ahead of that
DISK_RESERVE = 100e6  # bytes, beyond what sealing will need
STALL = 0.8  # s that the late-loop fault loses


class Loop:
    """`orders` and `signals` may be filled from any thread or signal handler, and `news` emptied by one."""

    def __init__(
        self, controller: Controller, rig: Rig, faults: list[FaultStep], start: float, side: SideOutputs | None = None
    ) -> None:
        self.controller, self.rig, self.side = controller, rig, side
        self.orders: queue.SimpleQueue[tuple[Order, Future[tuple[bool, str]]]] = queue.SimpleQueue()
        self.signals: list[str] = []
        self.news: deque[Event] = deque(maxlen=1000)
        self.time = start
        self.after_tick: Callable[[], None] | None = None
        self._faults = list(faults)
        self._reached: dict[Stage, float] = {}  # when this run first came to each
        self._signals_met = 0
        self._checkpoint_at = -math.inf
        self._leg: object = None
        self._shown: object = None

    def run(self, rack: Rack, journal: Journal, recorder: Recorder) -> None:
        """Returns with the interlock open and an outcome set, whatever happens."""
        self._rack, self._journal, self._recorder = rack, journal, recorder
        controller = self.controller
        try:
            self._ticks()
        except BaseException as error:
            with suppress(Exception):
                rack.trip()
            controller.report("error", "".join(traceback.format_exception(error)))
            controller.end(Outcome("fault", f"internal error, {type(error).__name__}: {error}"))
            self._publish()
        else:
            self._save()
        finally:
            journal.fail_writes(None)
        if self.side:
            self.side.finish(self.time)
            self._publish_side()

    def _ticks(self) -> None:
        controller, rig, rack, journal = self.controller, self.rig, self._rack, self._journal
        clock, record, host = rig.clock, self._recorder.record, Host(rack.lost, rack.faults)
        by_hand, side = rig.simulated and (controller.plan.by_hand or controller.plan.logging), self.side
        interval = min(CHECKPOINT_INTERVAL * max(1.0, clock.speed), LONGEST_INTERVAL)
        last = disk_due = self.time - controller.plan.period
        while not controller.ended:
            time = self.time = clock.tick(controller.state is not RUNNING and self._waiting_for_operator())
            if self._faults:
                self._meet_faults()
            raw = rack.read(time)
            host.interlock_open, host.journal_error = rack.interlock_open, journal.error
            controller.step(raw, controller.plan.period if last == rack.engaged_at else time - last, host)
            last = time
            if not self.orders.empty() or (self.signals and len(self.signals) > self._signals_met):
                self._take_orders()
            if controller.commanding:
                rack.write(controller.set_points())
            elif controller.state >= State.TRIPPED:
                rack.trip()
            while rack.restored:
                name, away = rack.restored.pop()
                controller.report("link", f"the link to {name} is back after {away:.1f} s, to the same device")
            if by_hand:
                self._show()
            pictured = side is not None and side.step(time, controller.pictures.shots, self._value_of)
            record(time, rig.truth(), pictured)
            if pictured:
                self._publish_side()
            leg = controller.sequence.progress.leg
            if controller.events or leg is not self._leg or time - self._checkpoint_at >= interval:
                self._leg = leg
                self._publish()
                self._save()
            if time >= disk_due:
                host.disk_short, disk_due = self._disk_short(), time + CHECKPOINT_INTERVAL
            if self.after_tick:
                self.after_tick()

    def _waiting_for_operator(self) -> bool:
        controller = self.controller
        if controller.state is State.READY:
            return controller.commanding and not controller.auto_start
        # An unattended run that has met a fault waits for nobody.
        return State.HOLD <= controller.state <= State.FROZEN and controller.fault_time is None

    def _show(self) -> None:
        controller = self.controller
        told = guide(controller) or PumpGuide()
        logging = controller.state is State.RUNNING and controller.sequence.stage is Stage.HISTORY
        if (screen := (told.lateral, told.near, 0 if told.silent else told.vertical, logging)) != self._shown:
            self._shown = screen
            self.rig.show(*screen)

    def _take_orders(self) -> None:
        controller = self.controller
        while not self.orders.empty():
            carry_out, reply = self.orders.get()
            if reply.set_running_or_notify_cancel():  # an order that its sender gave up on is not carried out
                reply.set_result(carry_out(controller))
        for name in self.signals[self._signals_met :]:
            self._signals_met += 1
            controller.report("signal", name)
            if controller.state >= State.TRIPPED:
                continue
            if self._signals_met > 1 or not obey(controller, "stop")[0]:
                obey(controller, "trip")
            else:
                controller.unattended = True  # whoever sent it is not waiting to answer an alarm

    def _meet_faults(self) -> None:
        reached = self._reached
        reached.setdefault(self.controller.sequence.stage, self.time)
        for step in [each for each in self._faults if self.time - reached.get(each.stage, math.inf) >= each.time]:
            self._faults.remove(step)
            self.controller.report("injected", f"simulated fault {step.name} {'starts' if step.starts else 'ends'}")
            if step.name == "disk-full":
                self._journal.fail_writes(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) if step.starts else None)
            elif step.name != "late-loop":
                self.rig.set_fault(step.name, step.starts)
            elif step.starts:
                self.rig.clock.stall(STALL)

    def _publish(self) -> None:
        for kind, text in self.controller.events:
            self._journal.event(self.time, kind, text)
            self.news.append(Event(self.time, kind, text))
        self.controller.events.clear()

    def _publish_side(self) -> None:
        """These need no checkpoint: a resumed test numbers its pictures from the events."""
        while self.side and self.side.events:
            self._journal.event(*(event := self.side.events.pop(0)))
            if not routine(event):
                self.news.append(event)

    def _value_of(self, channel: str) -> float:
        now = self.controller.now
        index = now.index[channel]
        return (now.all_values() if index in now.calibration.only_recorded else now.values)[index]

    def _save(self) -> None:
        self._checkpoint_at = self.time
        self._journal.checkpoint({"controller": checkpoint.save(self.controller), "simulator": self.rig.save()})

    def _disk_short(self) -> str | None:
        free, needed = self._journal.free_bytes, self._recorder.bytes_recorded + DISK_RESERVE
        if free >= needed:
            return None
        return f"the disk is nearly full: {free / 1e6:.0f} MB is free, and {needed / 1e6:.0f} MB is kept for sealing"
