"""Choosing a signal, and one of the three ways to calibrate or check it."""

from PySide6.QtWidgets import QLineEdit, QListWidget, QTabWidget

from wallrig.app.rig.by_block import ByBlock
from wallrig.app.rig.by_certificate import ByCertificate
from wallrig.app.rig.by_points import ByPoints
from wallrig.app.rig.connection import Connection
from wallrig.app.rig.meter import Meter, meters_of
from wallrig.app.rig.method import caption
from wallrig.app.rig.tab import Tab
from wallrig.app.widgets import card, column, label, row, say
from wallrig.app.workspace import Workspace
from wallrig.commissioning.proposal import whereabouts
from wallrig.commissioning.subject import find_subject
from wallrig.errors import InputError


class CalibrateTab(Tab):
    def __init__(self, workspace: Workspace, connection: Connection) -> None:
        super().__init__(workspace, connection)
        self._meters: dict[str, Meter] = {}
        self._chosen, self._stale, self._simulated = "", False, False
        self._filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self._filter.setObjectName("signal-filter")
        self._filter.textChanged.connect(self._narrow)
        self._signals = QListWidget()
        self._signals.setObjectName("signals")
        self._signals.currentTextChanged.connect(self._choose)
        self._about, self._live = label(name="subject"), caption()
        self._live.setObjectName("subject-reading")
        self._saved = label(name="calibration-saved")
        self._saved.hide()
        self._methods = {
            "By points": ByPoints(connection),
            "From a certificate": ByCertificate(connection),
            "Check with one block": ByBlock(connection),
        }
        self._ways = QTabWidget()
        self._ways.setObjectName("methods")
        for title, method in self._methods.items():
            self._ways.addTab(method, title)
            method.saved.connect(self._reload)
        self._ways.currentChanged.connect(lambda _: self.refresh())
        heading = row(self._about, self._live)
        heading.setStretch(0, 1)
        self.setLayout(
            both := row(
                card("Signal", self._filter, self._signals), right := column(card("", heading, self._saved), self._ways)
            )
        )
        right.setStretch(1, 1)
        both.setStretch(0, 1)
        both.setStretch(1, 5)

    def load(self) -> None:
        files = self.connection.files
        self._meters = {each.channel.name: each for each in meters_of(files, self.connection.units)} if files else {}
        names = list(self._meters)
        chosen = self._chosen if self._chosen in names else next(iter(names), self._chosen)
        self._signals.blockSignals(True)
        self._signals.clear()
        self._signals.addItems(names)
        self._signals.setCurrentRow(names.index(chosen) if names else -1)
        self._signals.blockSignals(False)
        self._narrow()
        self._chosen, self._stale = chosen, True

    def refresh(self) -> None:
        if self._stale or self._simulated != self.connection.simulated:
            self._find()
        if meter := self._meters.get(self._chosen):
            face = meter.face(self.connection.found)
            text = face.problem or f"{face.value}     raw {face.raw}"
            say(self._live, text, "error" if face.faulty else "quiet" if face.problem else "heading")
        else:
            say(self._live, "")
            say(self._about, "There is no signal to calibrate.", "quiet")
        list(self._methods.values())[self._ways.currentIndex()].refresh()

    def _find(self) -> None:
        self._stale, self._simulated, test = False, self.connection.simulated, self.workspace.test
        if not test or self._chosen not in self._meters:
            self._ways.setEnabled(False)
            return
        try:
            subject = find_subject(test, self._chosen, ())
        except InputError as error:
            say(self._about, str(error), "error")
            self._ways.setEnabled(False)
            return
        say(self._about, whereabouts(subject))
        self._ways.setEnabled(True)
        for method in self._methods.values():
            method.begin(subject)

    def _choose(self, name: str) -> None:
        self._chosen, self._stale = name, True
        say(self._saved, "")
        self.refresh()

    def _narrow(self) -> None:
        for n, name in enumerate(self._meters):
            self._signals.setRowHidden(n, self._filter.text().strip().lower() not in name.lower())

    def _reload(self, news: str, doubts: str) -> None:
        say(self._saved, f"{news} {doubts}".strip(), "warning" if doubts else "good")
        self.workspace.reload()
