"""Step 2 of the application: getting the rig ready."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QLabel, QPushButton, QRadioButton, QSizePolicy, QTabWidget, QWidget

from wallrig.app.rig.calibrate_tab import CalibrateTab
from wallrig.app.rig.connection import Connection
from wallrig.app.rig.devices_tab import DevicesTab
from wallrig.app.rig.engaging_tab import EngagingTab
from wallrig.app.rig.identify_tab import IdentifyTab
from wallrig.app.rig.jog_tab import JogTab
from wallrig.app.rig.meters_tab import MetersTab
from wallrig.app.rig.tab import Tab, offer
from wallrig.app.widgets import Page, action, column, label, row, say, set_role
from wallrig.app.workspace import Workspace
from wallrig.monitor import style

REFRESH_MS = 100


class RigPage(Page):
    def __init__(self, workspace: Workspace, checklist: QWidget) -> None:
        super().__init__(workspace)
        connection = self.connection = Connection(workspace, self)
        self._jog, self._identify = JogTab(workspace, connection), IdentifyTab(workspace, connection)
        self._own: dict[str, Tab] = {
            "Devices": DevicesTab(workspace, connection),
            "Meters": MetersTab(workspace, connection),
            "Calibrate": CalibrateTab(workspace, connection),
            "Jog": self._jog,
            "Identify": self._identify,
        }
        self.tabs = QTabWidget()
        self.tabs.setObjectName("rig-tabs")
        for title, tab in (*self._own.items(), ("Checklist", checklist)):
            self.tabs.addTab(tab, title)
        self._real, self._simulated = QRadioButton("The rig"), QRadioButton("Simulated devices")
        self._real.setChecked(True)
        self._real.setObjectName("choose-rig")
        self._simulated.setObjectName("choose-simulated")
        self._simulated.toggled.connect(self._choose)
        self._connect = action("Connect", "connect", self._toggle)
        self._banner, self._why = label(name="rig-banner"), label(name="rig-why")
        self._banner.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stop = action("Stop and unload (Esc)", "identify-stop", self._identify.stop)
        self._trip = _trip_button()
        self._trip.pressed.connect(self._open_the_interlock)
        bar = row(self._real, self._simulated, self._connect, self._banner, self._stop, self._trip)
        bar.setStretch(3, 1)
        for each in self._connect, self._stop:
            each.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Preferred)
        self.setLayout(whole := column(bar, self._why, self.tabs))
        whole.setContentsMargins(10, 8, 10, 8)
        whole.setStretch(2, 1)
        self._escape = QShortcut(QKeySequence(Qt.Key.Key_Escape), self)
        self._escape.activated.connect(self._halt)
        self._escape.activatedAmbiguously.connect(self._halt)
        self._timer = QTimer(self, interval=REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._stale = True
        self.tabs.currentChanged.connect(self.refresh)
        for tab in self._jog, self._identify:
            tab.changed.connect(self._follow_engagement)
        workspace.opened.connect(self._open)
        workspace.changed.connect(self._follow_files)
        workspace.claimed.connect(self._follow_claim)

    def refresh(self) -> None:
        connection, engaged = self.connection, self._engaged()
        if self._stale and not engaged and not (self.workspace.checking and connection.files):
            self._stale = False
            connection.load()
        say(self._banner, connection.banner(), connection.role)
        obstacle = connection.obstacle()
        say(self._why, obstacle or connection.failure, "warning")
        offer(self._connect, "Engaged" if engaged else obstacle)
        self._connect.setText("Disconnect" if connection.wanted else "Connect")
        set_role(self._connect, "" if connection.wanted else "main")
        for each in self._real, self._simulated:
            each.setEnabled(not engaged)
        self._trip.setVisible(engaged is not None)
        self._stop.setVisible(engaged is self._identify)
        offer(self._stop, "It is stopping." * self._identify.stopping)
        self._escape.setEnabled(engaged is not None)
        for n in range(self.tabs.count()):
            tab = self.tabs.widget(n)
            if (applies := not isinstance(tab, Tab) or tab is engaged or tab.applies()) != self.tabs.isTabVisible(n):
                self.tabs.setTabVisible(n, applies)
            if (open_ := engaged in (None, tab)) != self.tabs.isTabEnabled(n):
                self.tabs.setTabEnabled(n, open_)
        if isinstance(current := self.tabs.currentWidget(), Tab):
            current.refresh()

    def shut(self) -> None:
        self._timer.stop()
        self.connection.want(False)
        self._jog.shut()
        self._identify.shut()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
        self._jog.stop()
        self.connection.want(False)

    def _engaged(self) -> EngagingTab | None:
        return next((tab for tab in (self._jog, self._identify) if tab.engaged), None)

    def _choose(self, simulated: bool) -> None:
        self.connection.choose(simulated)
        self.refresh()

    def _toggle(self) -> None:
        self.connection.want(not self.connection.wanted)
        self.refresh()

    def _halt(self) -> None:
        if engaged := self._engaged():
            engaged.stop()

    def _open_the_interlock(self) -> None:
        if engaged := self._engaged():
            engaged.trip()

    def _open(self) -> None:
        self.connection.want(False)
        self.connection.files = self.connection.setup = None

    def _follow_files(self) -> None:
        """They are taken up only when the page is in view, and not under a rig that is engaged."""
        self._stale = True
        if self.isVisible():
            self.refresh()

    def _follow_claim(self) -> None:
        self.connection.want(self.connection.wanted)

    def _follow_engagement(self) -> None:
        for each in self.findChildren(QLabel):
            each.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # a menu would swallow a click on TRIP
        self.refresh()


def _trip_button() -> QPushButton:
    made = QPushButton("TRIP")
    made.setObjectName("rig-trip")
    back, ink = style.TONES["alarm"]
    made.setStyleSheet(f"background: {back}; color: {ink}; font-size: 30px; font-weight: bold; padding: 6px 70px;")
    # It keeps its room, so that nothing shifts when it comes and no second click finds another button in its place.
    policy = made.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    made.setSizePolicy(policy)
    return made
