"""How to start a test on the rig."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFrame, QLabel, QLineEdit

from daq.header import journal_path
from wallrig.app.checklist import Checklist
from wallrig.app.names import file_name
from wallrig.app.recordings import free_path
from wallrig.app.run.going_ahead import GoingAhead
from wallrig.app.widgets import column, label, row, say
from wallrig.errors import InputError
from wallrig.files.setup import Setup


class RigCard(QFrame):
    def __init__(self, checklist: Checklist, start: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("card")
        self._folder: Path | None = None
        self._possible = False
        self.what, self.devices, self.local, self.problem = label(), label(role="quiet"), label(), label()
        self.name = QLineEdit(maxLength=100)
        self.name.setObjectName("recording")
        self.name.textChanged.connect(self._check_name)
        self.ahead = GoingAhead(checklist, "Connect to the REAL RIG", "start-on-rig", start)
        inside = column(
            label("THE REAL RIG: this test loads the wall", "rig"),
            self.what,
            self.devices,
            self.local,
            row(QLabel("Record in"), self.name),
            self.problem,
            None,
            self.ahead,
        )
        inside.setContentsMargins(12, 12, 12, 12)
        self.setLayout(inside)

    @property
    def recording(self) -> Path:
        assert self._folder
        name = file_name(self.name.text() or self.name.placeholderText())
        path = self._folder / (name if name.lower().endswith(".h5") else f"{name}.h5")
        if path.exists() or journal_path(path).exists():
            raise InputError(f"{path.name} exists, and a recording is never overwritten. Give another name.")
        return path

    def offer(self, setup: Setup) -> None:
        assert setup.path
        folder = setup.path.parent
        if folder != self._folder:
            self._folder = folder
            self.name.clear()
        stem = folder.name if setup.path.stem == "test" else setup.path.stem
        self.name.setPlaceholderText(free_path(folder, stem or "test", ".h5").name)
        moves = "Nothing moves until you then press Start." if setup.wiring.outputs else "Then press Start."
        self.what.setText(f"wallrig connects to these devices and zeroes the load cells. {moves}")
        tables = setup.wiring.devices
        self.devices.setText("\n".join(f"{name}: {table.driver} at {table.address}" for name, table in tables.items()))
        local = any(re.search(r"\b(127\.0\.0\.1|localhost)\b", table.address) for table in tables.values())
        hint = "127.0.0.1 is this computer, as in the examples. Give your devices' own addresses on the Test page."
        say(self.local, hint * local, "warning")
        self._check_name()

    def allow(self, possible: bool) -> None:
        self._possible = possible
        self._check_name()

    def _check_name(self) -> None:
        problem = ""
        try:
            if self._folder:
                self.recording  # noqa: B018
        except InputError as error:
            problem = str(error)
        say(self.problem, problem, "error")
        self.ahead.allow(self._possible and not problem)
