"""What every piece of the page has in common, and the small widgets that they are made of."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QApplication, QComboBox, QLayout, QScrollArea, QSizePolicy, QWidget

from wallrig.app.editor.files import File, Files
from wallrig.app.widgets import Role
from wallrig.files.spans import Path
from wallrig.monitor import style

PAUSE_MS = 600  # in typing, after which the value is written
COLOURS = {"error": style.RED, "warning": style.YELLOW}


@dataclass(frozen=True)
class Mark:
    """One of `check`'s findings. Without a file, it has no place."""

    words: str
    role: Role
    file: File | None = None
    place: Path = ()
    line: int | None = None

    def lies_in(self, file: File, place: Path) -> bool:
        return self.file == file and self.place[: len(place)] == place


def worst(marks: Sequence[Mark]) -> Role:
    return "error" if any(mark.role == "error" for mark in marks) else "warning" if marks else ""


class Part(QWidget):
    """Shows some of the files. It holds no value of its own, beyond what is being typed."""

    def __init__(self, files: Files) -> None:
        super().__init__()
        self.files = files
        self.inner: list[Part] = []

    def refresh(self) -> None:
        """Shows the files as they are now."""

    def covers(self, mark: Mark) -> bool:
        return False

    def show_marks(self, marks: Sequence[Mark]) -> None:
        """Those that it covers. Their words are the page's to show, since here they would move what lies below."""

    def go_to(self, mark: Mark) -> None:
        self.setFocus()

    def commit(self) -> None:
        """Writes what is being typed."""

    def abandon(self) -> None:
        """Forgets what is being typed, since its place in the file has gone."""


def parts_of(widget: QWidget) -> list[Part]:
    """The outermost."""
    if isinstance(widget, Part):
        return [widget]
    return [part for child in widget.children() if isinstance(child, QWidget) for part in parts_of(child)]


def every(parts: Sequence[Part]) -> Iterator[Part]:
    """Each before those inside it, which it may build anew when it is refreshed."""
    for part in parts:
        yield part
        yield from every(part.inner)


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def yielding(widget: QWidget) -> QWidget:
    """It takes the width that it is given, so that the rows of a form line up."""
    policy = widget.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    widget.setSizePolicy(policy)
    return widget


def scroll_to(widget: QWidget | None) -> None:
    area = widget
    while widget and area and (area := area.parentWidget()):
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)  # each parent asks the next
        if isinstance(area, QScrollArea):
            area.ensureWidgetVisible(widget, 0, 4 * widget.fontMetrics().height())


def pause_timer(owner: QObject, then: Callable[[], object]) -> QTimer:
    timer = QTimer(owner, singleShot=True, interval=PAUSE_MS)
    timer.timeout.connect(then)
    return timer


class PageUndo(QObject):
    """Leaves Ctrl+Z and Ctrl+Y to the page. A text field would take them for an undo of its own."""

    def __init__(self, field: QWidget) -> None:
        super().__init__(field)
        field.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        keys = QKeySequence.StandardKey
        return isinstance(event, QKeyEvent) and (event.matches(keys.Undo) or event.matches(keys.Redo))


class List(QComboBox):
    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.setObjectName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(20)
        self._outline: str | None = None

    def mark(self, role: Role) -> None:
        """A border from the style sheet would change its height."""
        self._outline = COLOURS.get(role)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._outline:
            with QPainter(self) as painter:
                painter.setPen(QPen(QColor(self._outline), 2))
                painter.drawRect(self.rect().adjusted(1, 1, -1, -1))

    def offer(self, texts: list[str], index: int) -> None:
        if texts != [self.itemText(n) for n in range(self.count())]:
            self.clear()
            self.addItems(texts)
        if index != self.currentIndex():
            self.setCurrentIndex(index)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 2 * self.fontMetrics().height())
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling down a form must not change the lists that pass under the pointer."""
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class UnitList(List):
    """As narrow as its unit, to leave room for the number. A unit can also be typed, so Tab passes it."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.currentTextChanged.connect(lambda: self.updateGeometry())

    def sizeHint(self) -> QSize:
        text = max(map(self.fontMetrics().horizontalAdvance, ("mm", self.currentText())))
        return QSize(text + 32, super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()
