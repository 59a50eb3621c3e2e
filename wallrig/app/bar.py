"""The bar across the top: the steps of the work, and whatever must not be out of reach on any page."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QPushButton, QSizePolicy, QTabBar, QWidget

from wallrig.app.run.watched import Watched
from wallrig.app.widgets import action, row
from wallrig.monitor import style
from wallrig.monitor.buttons import button
from wallrig.monitor.guard import Guard

STEPS = ("Test", "Rig", "Run", "Results")
TEST, RIG, RUN, RESULTS = range(len(STEPS))


class Bar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.tabs.setObjectName("steps")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for number, name in enumerate(STEPS, 1):
            self.tabs.addTab(f"&{number}  {name}")
        self.name, self.strip = style.plain_label("open-test-name"), Strip()
        self.name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._offered = row()
        self.setLayout(line := row(self.tabs, self.name, self._offered, self.strip))
        line.setContentsMargins(6, 2, 6, 0)
        line.setSpacing(12)
        line.setStretch(1, 1)

    def add(self, words: str, name: str, pressed: Callable[[], object]) -> QPushButton:
        """The space bar holds a test, so none of these may have the keyboard."""
        self._offered.addWidget(made := action(words, name, pressed))
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return made


class Strip(QWidget):
    """The state of a running test, with HOLD and TRIP, while its own window is not in view."""

    def __init__(self) -> None:
        super().__init__()
        self._watched: Watched | None = None
        self._said: object = None
        self.state = button("", "back-to-the-test", tip="Show the test's window")
        self.hold = button("HOLD (Esc)", "strip-hold", lambda: self._order("hold"))
        self.trip = button("TRIP", "strip-trip", tip="Open the interlock at once")
        self.trip.pressed.connect(lambda: self._order("trip"))
        _colour(self.hold, "waiting")
        _colour(self.trip, "alarm", f"border: 2px solid {style.YELLOW}; padding: 5px 40px;")
        self.setLayout(line := row(self.state, self.hold, self.trip))
        line.setSpacing(16)
        self._escape = QShortcut(QKeySequence("Esc"), self)
        self._escape.setContext(Qt.ShortcutContext.ApplicationShortcut)
        self._escape.activated.connect(lambda: self._order("hold"))
        self._escape.activatedAmbiguously.connect(lambda: self._order("hold"))
        self._guard = Guard(self, (self,), (self.hold, self.trip))
        self.hide()

    def draw(self, watched: Watched | None) -> None:
        self._watched = watched
        self.setVisible(watched is not None)
        if not watched:
            self._said = None
            return
        self._guard.look()
        said = watched.live.frame().headline
        if (new := (said.title, said.tone, watched.alive)) == self._said:
            return
        if said.tone in ("alarm", "stale") and self._said:
            QApplication.beep()
            QApplication.alert(self)
        self._said = new
        self.state.setText(f"{watched.entry.kind}: {said.title}. Show it")
        _colour(self.state, said.tone)
        for made in (self.hold, self.trip):
            made.setEnabled(watched.alive)  # hidden, they would leave their place to a second click

    def _order(self, verb: str) -> None:
        if self._watched and self._watched.alive:
            self._watched.live.link.order(verb)


def _colour(made: QPushButton, tone: str, more: str = "") -> None:
    back, text = style.TONES[tone]
    made.setStyleSheet(f"QPushButton:enabled {{ background: {back}; color: {text}; font-weight: bold; {more} }}")
