"""The application's half of the dead man's handle: buttons that are held, and the heartbeats that say so."""

from collections.abc import Callable
from dataclasses import astuple

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QPushButton

from wallrig.commissioning.handle import FRESH, Press, shared_time

BEAT_MS = 30
REPEAT_MS = 20  # for the press that follows a release, if that was only the key's own repeating
_Type = QEvent.Type
_LOSSES = (
    _Type.FocusOut,
    _Type.WindowDeactivate,
    _Type.WindowBlocked,
    _Type.Hide,
    _Type.EnabledChange,
    _Type.UngrabMouse,
    _Type.UngrabKeyboard,
    _Type.Leave,
)
LEFT = Qt.MouseButton.LeftButton


class HoldButton(QPushButton):
    """Held by the left mouse button or by Space. Once it is dropped, only a new press takes it up again."""

    taken = Signal()
    dropped = Signal()

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text)
        self.setObjectName(name)
        self._by: Qt.MouseButton | Qt.Key | None = None
        self._up_at = 0
        self._key_up = QTimer(self, singleShot=True, interval=REPEAT_MS)
        self._key_up.timeout.connect(self.drop)

    def is_held(self) -> bool:
        """Also asks what no event need have told."""
        covered = QApplication.activePopupWidget() or QApplication.activeModalWidget()
        if self._by is LEFT:
            kept = bool(QApplication.mouseButtons() & LEFT) and self.mouseGrabber() in (None, self)
        else:
            kept = self._by is not None and self.hasFocus()
        return kept and self.isVisible() and self.isEnabled() and not covered

    def drop(self) -> None:
        self._key_up.stop()
        if self._by is not None:
            self._by = None
            self.setDown(False)
            self.dropped.emit()

    def event(self, event: QEvent) -> bool:
        if event.type() in _LOSSES and (event.type() != _Type.Leave or self._by is LEFT):
            self.drop()
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == LEFT:
            self._take(LEFT)
        else:
            self.drop()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._by is LEFT and not (event.buttons() & LEFT and self.rect().contains(event.position().toPoint())):
            self.drop()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.drop()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Space:
            self.drop()
            super().keyPressEvent(event)
        elif self._up_at and event.timestamp() == self._up_at:
            self._key_up.stop()  # some X servers repeat a key as a release and a press of the same instant
        elif not event.isAutoRepeat():
            self.drop()
            self._take(Qt.Key.Key_Space)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self._up_at = event.timestamp()
            self._key_up.start()

    def _take(self, by: Qt.MouseButton | Qt.Key) -> None:
        if self._by is None:
            self._by = by
            self.setDown(True)
            self.taken.emit()


class Heartbeat(QObject):
    """Its timer runs in the application's own event loop, so an application that is frozen sends nothing."""

    late = Signal()  # a press has been dropped, because the application was behind

    def __init__(self, tell: Callable[..., None], owner: QObject) -> None:
        super().__init__(owner)
        self._tell = tell
        self._held: tuple[HoldButton, Press] | None = None
        self._count = 0
        self._ticked = self._behind_until = 0.0
        self._timer = QTimer(self, interval=BEAT_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._beat)

    def run(self, running: bool) -> None:
        if not running:
            self.let_go()
            self._timer.stop()
        elif not self._timer.isActive():
            self._ticked = shared_time()
            self._timer.start()

    def hold(self, button: HoldButton, actuator: str, distance: float, speed: float | None) -> None:
        self.let_go()
        self._count += 1
        self._held = button, Press(self._count, actuator, distance, speed)
        self._beat()

    def let_go(self) -> None:
        if held := self._held:
            self._held = None
            self._tell("let go", held[1].number)
            held[0].drop()

    def _beat(self) -> None:
        now = shared_time()
        if now - self._ticked > FRESH:
            # A press that is delivered now may have been made, and let go, at any time in the wait.
            self._behind_until = now + FRESH
        self._ticked = now
        if not self._held:
            return
        if now < self._behind_until:
            self.let_go()
            self.late.emit()
        elif self._held[0].is_held():
            self._tell("held", now, *astuple(self._held[1]))
        else:
            self.let_go()
