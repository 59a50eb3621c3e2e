"""Buttons and menus that never take the keyboard, so that the space bar keeps its one meaning."""

import html
import math
from collections.abc import Callable
from pathlib import Path
from time import monotonic

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QMouseEvent, QShortcut, QShowEvent
from PySide6.QtWidgets import QApplication, QMenu, QPushButton, QWidget

from wallrig.monitor.file_chooser import FileChooser


class Button(QPushButton):
    """It ignores the second half of a double click that began on whatever lay here before."""

    _shown_at = -math.inf
    tip = ""

    def allow(self, refusal: str | None) -> None:
        """It is lit unless there is a reason why it would be refused, which its tooltip then gives."""
        self.setEnabled(not refusal)
        if (tip := as_tip(refusal or self.tip)) != self.toolTip():
            self.setToolTip(tip)

    def showEvent(self, _: QShowEvent) -> None:
        self._shown_at = monotonic()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if monotonic() - self._shown_at > QApplication.doubleClickInterval() / 1000:
            super().mouseDoubleClickEvent(event)


def as_tip(text: str) -> str:
    """Qt takes a tooltip for HTML if it looks like it, and wraps only one that is."""
    return f"<p>{html.escape(text, quote=False)}</p>" if len(text) > 70 or "<" in text or "&" in text else text


def button(text: str, name: str, pressed: Callable[[], object] | None = None, tip: str = "") -> Button:
    made = Button(text)
    made.setObjectName(name)
    made.tip = tip
    made.allow(None)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if pressed:
        made.clicked.connect(lambda: pressed())
    return made


def shortcut(owner: QWidget, key: str, pressed: Callable[[], object], repeats: bool = False) -> None:
    made = QShortcut(QKeySequence(key), owner)
    made.setContext(Qt.ShortcutContext.ApplicationShortcut)
    made.setAutoRepeat(repeats)
    made.activated.connect(pressed)


def choose_file(owner: QWidget, title: str, beside: Path, chosen: Callable[[str], None], saving: bool = False) -> None:
    dialog = FileChooser(owner, title, beside, saving)
    dialog.fileSelected.connect(lambda path: chosen(path))
    dialog.open_here()


class Menu(QMenu):
    """An open menu swallows shortcuts, so it passes the space bar on itself."""

    def __init__(self, owner: QPushButton, fill: Callable[["Menu"], None], space: Callable[[], object]) -> None:
        super().__init__(owner)
        self._fill, self._space = fill, space
        self.aboutToShow.connect(self._refill)
        self.setToolTipsVisible(True)
        owner.setMenu(self)

    def offer(
        self, text: str, chosen: Callable[[], object], ticked: bool | None = None, refusal: str | None = None
    ) -> QAction:
        action = self.addAction(text.replace("&", "&&"))
        action.setCheckable(ticked is not None)
        action.setChecked(bool(ticked))
        action.setEnabled(not refusal)
        if refusal:
            action.setToolTip(as_tip(refusal))
        action.triggered.connect(lambda: chosen())
        return action

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.close()
            self._space()
        else:
            super().keyPressEvent(event)

    def _refill(self) -> None:
        self.clear()
        self._fill(self)
