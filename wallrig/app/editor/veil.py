"""Dims what is out of date."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from wallrig.monitor import style

COVER = 0.7


class Veil(QWidget):
    """It lies over its widget. An opacity effect would let old pixels show through one that is opaque, as a plot is."""

    def __init__(self, over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        over.installEventFilter(self)

    def cover(self, wanted: bool) -> None:
        self.setVisible(wanted)
        self.raise_()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self._over.rect())
        return False

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setOpacity(COVER)
            painter.fillRect(self.rect(), QColor(style.PANEL))
