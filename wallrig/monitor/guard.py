"""Keeps whatever floats over the window off HOLD, TRIP and the alarms, and lets a click through to those buttons."""

from collections.abc import Sequence
from functools import reduce

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu, QPushButton, QToolTip, QWidget


def on_screen(widget: QWidget) -> QRect:
    return QRect(widget.mapToGlobal(QPoint()), widget.size())


class Guard(QObject):
    """`alarms` lie along the top of the window, and the `urgent` buttons along its bottom, with TRIP at the right."""

    def __init__(self, window: QWidget, alarms: Sequence[QWidget], urgent: Sequence[QPushButton]) -> None:
        super().__init__(window)
        self._alarms, self._urgent = alarms, urgent
        for menu in window.findChildren(QMenu):
            menu.installEventFilter(self)

    def look(self) -> None:
        """Call on every frame: Qt makes tooltips and lists of its own, and a new alarm makes the banner grow."""
        if popup := QApplication.activePopupWidget():
            popup.installEventFilter(self)
            self._move_aside(popup)
        if QToolTip.isVisible():
            for widget in QApplication.topLevelWidgets():
                if widget.windowType() == Qt.WindowType.ToolTip and widget.isVisible():
                    self._move_aside(widget)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """An open menu takes every click on the screen, and would only close at this one."""
        if event.type() == QEvent.Type.Show and isinstance(watched, QWidget):
            self._move_aside(watched)
        elif event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            assert isinstance(event, QMouseEvent) and isinstance(watched, QWidget)
            for button in self._urgent if event.button() == Qt.MouseButton.LeftButton else ():
                if button.isVisible() and on_screen(button).contains(event.globalPosition().toPoint()):
                    button.click()
                    watched.close()
                    return True
        return False

    def _move_aside(self, floating: QWidget) -> None:
        place = floating.geometry()
        buttons, alarms = (
            [on_screen(part) for part in parts if part.isVisible()] for parts in (self._urgent, self._alarms)
        )
        # Off all the commands between them too, or a double click on an entry could answer the question that it asks.
        if buttons and place.intersects(bar := reduce(QRect.united, buttons)):
            place.moveBottom(bar.top() - 2)
        if any(map(place.intersects, alarms)):
            place.moveTop(max(alarm.bottom() for alarm in alarms) + 2)
        if any(map(place.intersects, buttons)):  # too tall for the room between, so it goes between the buttons
            place.moveRight(max(button.left() for button in buttons) - 2)
        if place != floating.geometry():
            floating.move(place.topLeft())
