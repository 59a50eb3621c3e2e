"""A tab whose work, the jog or identify, is done by a process of its own that commands the rig."""

from typing import Any

from PySide6.QtCore import QTimer, Signal

from wallrig.app.rig.child import Child
from wallrig.app.rig.connection import Connection
from wallrig.app.rig.dialogue import Question, Transcript
from wallrig.app.rig.remote import RIG, SIMULATED
from wallrig.app.rig.tab import Tab
from wallrig.app.widgets import label, say
from wallrig.app.wording import on_screen
from wallrig.app.workspace import Workspace
from wallrig.commissioning.handle import shared_time

SILENCE = 1.0  # s without news from the process, after which its read-outs are dead
PATIENCE_MS = 10_000  # for a process to obey TRIP
CRASHED = (
    "Its process ended unexpectedly ({}). It sends no more set-points, and a device that has a watchdog opens its "
    "interlock. Make the rig safe, since it may still be loaded."
)


class EngagingTab(Tab):
    """`engaged` lasts from the start of the process until it has let go of the devices."""

    changed = Signal()

    def __init__(self, workspace: Workspace, connection: Connection, name: str, holder: str) -> None:
        super().__init__(workspace, connection)
        self._holder, self._module = holder, f"{__package__}.{name}_process"
        self.engaged = False
        self.child: Child | None = None
        self._state: dict[str, Any] | None = None
        self._heard_at = 0.0
        self.transcript, self.question = Transcript(f"{name}-said"), Question(name, self._answered)
        self.outcome = label(name=f"{name}-outcome")
        self.outcome.setStyleSheet("font-weight: bold;")
        self.outcome.hide()
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._patience.timeout.connect(self._kill)
        workspace.opened.connect(self.forget)

    @property
    def state(self) -> dict[str, Any] | None:
        """What the process last showed, while that is fresh."""
        return self._state if self.engaged and shared_time() - self._heard_at < SILENCE else None

    def obstacle(self) -> str:
        """Why it cannot be started."""
        connection, workspace = self.connection, self.workspace
        if why := connection.obstacle() or "The files are being checked." * workspace.checking:
            return why
        if not (setup := connection.setup):
            return connection.unfit()
        return self.unsuited() or connection.silence(
            d for d in setup.wiring.devices if not setup.wiring.only_signals(d)
        )

    def unsuited(self) -> str:
        """Why these files allow none."""
        return ""

    def engage(self, *words: str) -> None:
        if self.engaged or self.obstacle():
            return
        self.forget()
        self.engaged, self.child = True, Child(self)
        self.child.heard.connect(self._heard)
        self.child.ended.connect(self._ended)
        where = SIMULATED if self.connection.simulated else RIG
        free = self.connection.lend()
        self.workspace.claim(self._holder)
        self.child.start(self._module, [str(self.workspace.test), where, *words], free)
        self.changed.emit()

    def forget(self) -> None:
        """All that an earlier process said, and its offer to save."""
        if not self.engaged:
            self.shut()
            self._state = None
            self.transcript.clear()
            self.question.withdraw()
            say(self.outcome, "")

    def tell(self, *message: object) -> None:
        if self.child:
            self.child.tell(*message)

    def stop(self) -> None:
        """Esc."""

    def trip(self) -> None:
        if self.engaged:
            self.tell("trip")
            self.question.withdraw()
            if not self._patience.isActive():
                self._patience.start()

    def shut(self) -> None:
        if self.child:
            self.child.leave()
        self.child = None

    def hear(self, kind: str, *arguments: Any) -> None:
        if kind == "state":
            self._state, self._heard_at = arguments[0], shared_time()
        elif kind == "say":
            self.transcript.add(arguments[0])
        elif kind == "ask":
            self.question.put(*arguments)
        elif kind == "refused":
            say(self.outcome, on_screen(arguments[0]), "error")
            self._free()
        elif kind == "free":
            say(self.outcome, arguments[1], "error" if arguments[0] == "fault" else "warning")
            self._free()

    def _answered(self, number: int, yes: bool) -> None:
        self.tell("answer", number, yes)

    def _heard(self, message: list[Any]) -> None:
        if self.child and self.sender() is self.child:
            self.hear(*message)

    def _ended(self, failure: str) -> None:
        if self.child and self.sender() is self.child:
            if failure:
                say(self.outcome, CRASHED.format(failure) if self.engaged else f"That failed ({failure}).", "error")
            self.child = None
            self._free()

    def _free(self) -> None:
        self._patience.stop()
        self.question.withdraw()
        if self.engaged:
            self.engaged = False
            self.workspace.claim("")
            self.connection.take_back()
        self.changed.emit()

    def _kill(self) -> None:
        if self.child and self.child.process:
            self.child.process.kill()
