"""What the tabs share: the files, whether the rig or simulated devices are meant, and what those read now."""

from collections.abc import Callable, Iterable
from textwrap import shorten
from typing import Any

from PySide6.QtCore import QObject, Signal

from wallrig.app.widgets import Role
from wallrig.app.wording import on_screen
from wallrig.app.workspace import Workspace
from wallrig.commissioning.live import Reader, Watch
from wallrig.errors import InputError
from wallrig.files.pair import FilePair, read_pair
from wallrig.files.setup import Setup
from wallrig.units.display import SI, Units, units_named

PRESS_CONNECT = "Press Connect first."


class Connection(QObject):
    """`files` need only be valid each by itself, since a wrong scale may be why there is no `setup`."""

    loaded = Signal()

    def __init__(self, workspace: Workspace, owner: QObject) -> None:
        super().__init__(owner)
        self._workspace = workspace
        self.files: FilePair | None = None
        self.setup: Setup | None = None
        self.simulated = False
        self.wanted = False  # the user has pressed Connect
        self.lent = False  # to the jog or to identify
        self._lent_twins: list[str] = []
        self._unread = ""
        self._watch: Watch | None = None  # the latest, which may have been stopped
        self._watching = False

    @property
    def units(self) -> Units:
        return units_named(self.files.test.units) if self.files else SI

    @property
    def found(self) -> dict[str, Any] | None:
        """As `probe` gives it."""
        return self._watch.found if self._watch and self._watching else None

    @property
    def failure(self) -> str:
        return on_screen(self._watch.failure) if self._watch and self._watching else ""

    def reader(self, device: str) -> Reader | None:
        return self._watch.readers.get(device) if self._watch and self._watching else None

    def load(self) -> None:
        """A connection carries over only to the same devices."""
        before, workspace = self.files, self._workspace
        self.files = self.setup = workspace.found.setup
        if not self.files and workspace.test and not workspace.checking:
            try:
                self.files = read_pair(workspace.test, ())
            except InputError as error:
                self._unread = f"The files have a mistake, which the Test page shows. {_briefly(error)}"
        if not (before and self.files and before.wiring.devices == self.files.wiring.devices):
            self.wanted = False
        if not (before and self.files and _texts(before) == _texts(self.files)):
            self._stop()
        self.want(self.wanted)
        self.loaded.emit()

    def choose(self, simulated: bool) -> None:
        if simulated != self.simulated:
            self.want(False)
            self.simulated = simulated

    def want(self, wanted: bool) -> None:
        self.wanted = wanted and not self.obstacle()
        if self.lent or not self.wanted:
            self._stop()
        elif self.files and not self._watching:
            self._watch, self._watching = Watch(self.files, self.setup if self.simulated else None, self._watch), True

    def lend(self) -> Callable[[], object]:
        """Gives what to call, on another thread, to wait until the devices are free."""
        self._lent_twins, self.lent = self._twins(), True
        self._stop()
        return self._watch.thread.join if self._watch else lambda: None

    def take_back(self) -> None:
        self.lent = False
        self.want(self.wanted)

    def obstacle(self) -> str:
        """Why there can be no connection."""
        workspace = self._workspace
        if workspace.holder and not self.lent:
            return f"The devices are left alone while {workspace.holder} has the rig."
        if not workspace.test:
            return "Open a test first, on the Test page."
        if not self.files:
            return "The files are being read." if workspace.checking else self._unread
        if self.simulated and not self.setup:
            return f"Simulated devices are made from the files. {self.unfit()}"
        return ""

    def unfit(self) -> str:
        """Why there is no `setup`."""
        return f"The files must pass their check first. {_briefly(self._workspace.found.refusal or '')}"

    def silence(self, devices: Iterable[str]) -> str:
        """Why one of these gives no readings."""
        if why := self.obstacle() or self.failure or PRESS_CONNECT * (not self.wanted):
            return why
        for name in devices:
            if not (state := self._states().get(name)) or not state["reads"]:
                return f"{name} does not answer. See Devices." if state and state["error"] else "Connecting…"
        return ""

    @property
    def role(self) -> Role:
        """Only what is known to be simulated, all of it, looks so."""
        return (
            "simulator"
            if self.simulated or (self.files and self._twins() == list(self.files.wiring.devices))
            else "rig"
        )

    def banner(self) -> str:
        state = "engaged" if self.lent else "connected" if self.wanted else "not connected"
        if state == "connected" and self.silence(self.files.wiring.devices if self.files else ()):
            state = "not all answering" if any(d["reads"] for d in self._states().values()) else "waiting for an answer"
        if self.simulated:
            return f"SIMULATED DEVICES, {state}. The rig is left alone."
        if self.role == "simulator":
            return f"SIMULATED DEVICES answer at the rig's addresses, {state}."
        if twins := self._twins():
            return f"THE RIG, {state}. SIMULATED: {', '.join(twins)}."
        return f"THE RIG, {state}."

    def _twins(self) -> list[str]:
        """The devices that say that they are simulated."""
        if self.lent:
            return self._lent_twins
        return [name for name, state in self._states().items() if state["identity"] and state["identity"]["simulated"]]

    def _states(self) -> dict[str, Any]:
        return found["devices"] if (found := self.found) else {}

    def _stop(self) -> None:
        self._watching = False
        if self._watch:
            self._watch.stop()


def _briefly(error: object) -> str:
    """Every mistake of a file would leave no room for the page."""
    return shorten(str(error), 260, placeholder="…")


def _texts(files: FilePair) -> tuple[str, str]:
    return files.test_source.text, files.rig_source.text
