"""A run or a resumed run, from claiming the rig to sealing the recording."""

import math
import shutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, Self

from controllers.controller import Controller
from daq.errors import RecordingError
from daq.header import journal_path
from daq.journal import Journal
from daq.pictures import pictures_in
from daq.recording import read_recording
from daq.seal import seal
from daq.side_outputs import SideOutputs
from wallrig.errors import InputError
from wallrig.files.setup import Setup
from wallrig.records.locks import claim_recording
from wallrig.records.recovery import clear_blank_journal, seal_dead_run
from wallrig.records.set_up import CHECKLIST
from wallrig.session.briefing import briefing
from wallrig.session.channel import BRIEF, Channel
from wallrig.session.device_locks import claim_devices
from wallrig.session.loop import DISK_RESERVE, Loop
from wallrig.session.orders import prepared
from wallrig.session.punctuality import punctual
from wallrig.session.rate import measured_tick
from wallrig.session.recorder import Recorder, columns, header
from wallrig.session.requirements import requirements
from wallrig.session.resuming import EarlierRun, earlier_run
from wallrig.session.rig_state import RigState
from wallrig.session.rigs import Connection, DirectRig, RealRig, Rig, WireRig, allow_resets, open_rack
from wallrig.session.signals import catching_signals
from wallrig.session.status import status_of
from wallrig.simulation.fault_plan import plan_faults

ORDER_TIMEOUT = 3.0  # s


@dataclass(frozen=True)
class RunResult:
    path: Path
    outcome: str
    reason: str
    unloaded: bool = True

    @property
    def finished(self) -> bool:
        """False if a limit or a fault ended the run, or if it could not measure that the load is off."""
        return self.outcome not in ("limit", "fault") and self.unloaded


class Run:
    """Build one with `new` or `resumed`, which claim what it needs and move nothing.

    Then `execute` it, once, or `close` it.
    """

    def __init__(
        self,
        claims: ExitStack,
        setup: Setup,
        out: Path,
        connection: Connection,
        speed: float | None,
        unattended: bool,
        faults: Sequence[str] = (),
        earlier: EarlierRun | None = None,
    ) -> None:
        if speed is not None and connection != "direct":
            raise InputError("--speed needs --simulate without --wire: devices keep real time. Leave it out.")
        if faults and connection == "rig":
            raise InputError("--fault is for simulated runs only. Add --simulate, or leave it out.")
        self.setup, self.out, self.connection, self.earlier = setup, out, connection, earlier
        self.unattended = unattended
        self.checklist = ""  # what was seen to before this run, for the recording
        if unattended and setup.plan.logging and not (setup.plan.stop.after or setup.plan.stop.displacement):
            raise InputError(f"{setup.test_source.name} has no history, so nothing would end it. Set stop.after.")
        steps = plan_faults(setup, faults) if faults else []
        if not earlier:
            setup.check_thresholds()
            _check_disk(setup, out)
        if connection != "direct":
            setup.check_rate()
        # Only a fresh rehearsal starts by itself. On a rig, the operator first hands the servos over.
        auto_start = unattended or (connection != "rig" and not earlier)
        self.controller = Controller(setup.plan, auto_start=auto_start, unattended=unattended)
        self.controller.confirm_proof = connection == "rig" and not unattended
        start, saved = (earlier.time, earlier.simulator) if earlier else (0.0, None)
        if earlier:
            earlier.restore(self.controller)
        self._briefing = list(briefing(earlier.recording, setup, self.controller)) if earlier else []
        rig: Rig
        if connection == "rig":
            claims.enter_context(claim_devices(table.address for table in setup.wiring.devices.values()))
            rig = RealRig(setup, start)
        else:
            rig = WireRig(setup, start, saved) if connection == "wire" else DirectRig(setup, start, speed or 1.0, saved)
        claims.callback(rig.close)
        essential = self.controller.supervisor.computer.essential
        optional = [
            name for name in rig.devices if (earlier or setup.wiring.only_signals(name)) and not essential(name)
        ]
        allow_resets(rig, partial(self.controller.report, "link"))
        self._rack = open_rack(setup, rig, optional, signals=True)
        claims.callback(self._rack.close)
        self.simulated = rig.simulated or any(identity.simulated for identity in self._rack.identities.values())
        if earlier:
            earlier.check_devices(self.simulated)
        # A simulated device is only as quick as this computer is idle.
        if not (self.simulated or self._rack.lost.keys() & setup.wiring.in_loop):
            setup.check_rate(measured_tick(self._rack, setup.wiring))
        self._columns = columns(setup, with_truth=connection != "rig", earlier=earlier.recording if earlier else None)
        self.loop = Loop(self.controller, rig, steps, start, self._side_outputs(rig, start))
        self._rig_state = RigState(setup, self.controller, self._rack)
        self._claims = claims.pop_all()

    @classmethod
    def new(
        cls,
        setup: Setup,
        out: Path,
        *,
        simulate: bool,
        wire: bool = False,
        speed: float | None = None,
        unattended: bool = False,
        faults: Sequence[str] = (),
    ) -> Self:
        if wire and not simulate:
            raise InputError("--wire goes with --simulate. Add that, or leave --wire out to use the real rig.")
        with ExitStack() as claims:
            claims.enter_context(claim_recording(out))
            clear_blank_journal(out)
            if out.exists() or journal_path(out).exists():
                raise InputError(
                    f"{out} exists, and a recording is never overwritten. Choose another name, or carry that test on "
                    "with `wallrig resume`."
                )
            connection: Connection = "wire" if wire else "direct" if simulate else "rig"
            return cls(claims, setup, out, connection, speed, unattended, faults)

    @classmethod
    def resumed(
        cls,
        out: Path,
        *,
        speed: float | None = None,
        unattended: bool = False,
        overrides: Sequence[str] = (),
        faults: Sequence[str] = (),
        keep_faults: bool = False,
    ) -> Self:
        """Simulated faults are mended between two runs, unless they are kept."""
        with ExitStack() as claims:
            claims.enter_context(claim_recording(out))
            sealed = seal_dead_run(out)
            earlier = earlier_run(read_recording(out), overrides, keep_faults)
            if keep_faults and earlier.connection == "rig":
                raise InputError("--keep-faults is for simulated runs only. Leave it out.")
            run = cls(claims, earlier.setup, out, earlier.connection, speed, unattended, faults, earlier)
            if sealed and sealed.stale:
                run._briefing.append(("earlier", f"{journal_path(out)} was a stale copy, and has been removed"))
            return run

    def close(self) -> None:
        """Let go of the rig and the file name. `execute` does this itself."""
        self._claims.close()

    def status(self) -> dict[str, Any]:
        shutters = self.loop.side.shutters if self.loop.side else {}
        pictures = {name: shutter.taken for name, shutter in shutters.items()}
        return (
            status_of(self.controller, self.loop.time, self.simulated) | {"pictures": pictures} | self._rig_state.read()
        )

    def _side_outputs(self, rig: Rig, start: float) -> SideOutputs | None:
        side, began = self.setup.wiring.side, datetime.now().astimezone()
        if not (side.triggers or side.copies):
            return None

        def time_of_day(time: float) -> datetime:
            return began + timedelta(seconds=time - start) if rig.virtual else datetime.now().astimezone()

        earlier = pictures_in(self.earlier.recording.events) if self.earlier else ()
        taken = {picture.trigger: picture.number for picture in earlier}
        return SideOutputs(side.triggers, side.copies, self._rack, taken, time_of_day)

    def order(self, verb: str, argument: str = "") -> "Future[tuple[bool, str]]":
        """Queue an operator's command for the next tick. Safe from any thread."""
        reply: Future[tuple[bool, str]] = Future()
        self.loop.orders.put((prepared(self.setup, self.controller.settings, verb, argument), reply))
        return reply

    def execute(self, disk_trouble: Callable[[str], bool] = lambda _: False) -> RunResult:
        """`disk_trouble` is told why the last frames cannot be written, and says whether to try again."""
        loop, controller = self.loop, self.controller
        with self._claims, catching_signals(loop.signals):
            opening = header(self.setup, self._rack.identities, self.connection, self.simulated, self._columns)
            if self.checklist:
                opening = replace(opening, config={**opening.config, CHECKLIST: self.checklist})
            journal = Journal(self.out, opening, inline=loop.rig.virtual, continuing=bool(self.earlier))
            try:
                self._run_loop(journal)
            finally:
                self._rack.close()
                outcome = controller.outcome
                if outcome:
                    journal.event(loop.time, "end", f"{outcome.name}: {outcome.reason}")
                    journal.set_attrs("/", {"outcome": outcome.name, "outcome_reason": outcome.reason})
                journal.close()
            assert outcome
            met = len(loop.signals)
            while (trouble := journal.error) and len(loop.signals) == met and disk_trouble(trouble):
                time.sleep(1)
                journal.close()
            reason = outcome.reason + (f". The end of the record is lost: {trouble}" if trouble else "")
            journal.abandon()
            try:
                seal(self.out)
            except RecordingError as error:
                return RunResult(
                    self.out, "fault", f"{reason}. {'And' if trouble else 'But'}: {error}", outcome.unloaded
                )
            if trouble:
                return RunResult(self.out, "fault", reason, outcome.unloaded)
        return RunResult(self.out, outcome.name, outcome.reason, outcome.unloaded)

    def _run_loop(self, journal: Journal) -> None:
        if self.earlier:
            journal.set_attrs("/", {"outcome_reason": ""})
            self.controller.report("resumed", self.earlier.announcement(self._rack.identities))
            self.controller.events += self._briefing
        recorded = self.out.stat().st_size if self.earlier else 0
        recorder = Recorder(journal, self.controller, self.setup, recorded, self._columns)
        try:
            channel = Channel(self.out, self._reply)
        except OSError as error:
            raise InputError(f"Cannot open the operator's channel for {self.out}: {error}.") from None
        with closing(channel), punctual(real_time=not self.loop.rig.virtual):
            self.loop.run(self._rack, journal, recorder)

    def _reply(self, verb: str, argument: str) -> dict[str, Any]:
        """`ctl` is told the test file's units, since it has no time to look for them."""
        return self._answer(verb, argument) | {"units": self.setup.test.units}

    def _answer(self, verb: str, argument: str) -> dict[str, Any]:
        if verb == "status":
            status = self.status()
            if argument == BRIEF:
                del status["ranges"]
            return {"ok": True, "text": "", "status": status}
        reply = self.order(verb, argument)
        try:
            reply.result(ORDER_TIMEOUT)
        except TimeoutError:
            # A trip or a hold is still wanted whenever the loop gets to it. Anything else would be a surprise.
            if verb in ("trip", "hold") or reply.cancel():
                return {"ok": False, "text": "the control loop is not answering: use the rig's emergency stop"}
        ok, text = reply.result()
        return {"ok": ok, "text": text}


def _check_disk(setup: Setup, out: Path) -> None:
    needed = requirements(setup).disk_bytes + DISK_RESERVE
    if (free := shutil.disk_usage(out.parent).free) < needed:
        raise InputError(
            f"{out}: the test needs {math.ceil(needed / 1e6)} MB of disk, and {free / 1e6:.0f} MB is free. "
            "Free some, record elsewhere, or raise recording.every."
        )
