"""What the pages are built from. Unlike those of the run's window, these can be worked from the keyboard."""

from collections.abc import Callable, Mapping
from typing import Literal, TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from wallrig.app.workspace import Workspace
from wallrig.monitor.style import plain_label

MARGIN = 12
Box = TypeVar("Box", QHBoxLayout, QVBoxLayout)
Role = Literal["", "heading", "quiet", "good", "warning", "error", "main", "rig", "simulator"]
"""How a label or a button looks. `rig` is for what moves the real rig, and `simulator` for what cannot."""


class Page(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace

    def shut(self) -> None:
        """The application is closing: let go of devices, threads and processes."""


class Choice(QComboBox):
    """A list of words, each of which stands for a key. The wheel scrolls the page, and never changes it."""

    def __init__(self, name: str, choices: Mapping[str, str]) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.offer(choices)

    @property
    def chosen(self) -> str:
        return str(self.currentData() or "")

    def offer(self, choices: Mapping[str, str], chosen: str | None = None) -> None:
        """What was chosen stays so, if it is still there."""
        chosen = self.chosen if chosen is None else chosen
        self.clear()
        for key, words in choices.items():
            self.addItem(words, key)
        self.setCurrentIndex(max(0, self.findData(chosen)))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 2 * self.fontMetrics().height())
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def set_role(widget: QWidget, role: Role) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))  # or it keeps its old padding


def label(text: str = "", role: Role = "", name: str = "") -> QLabel:
    """Plain text that wraps, and can be copied."""
    made = plain_label(name, wrap=True)
    made.setText(text)
    made.setProperty("role", role)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return made


def say(where: QLabel, text: str, role: Role = "") -> None:
    """With nothing to say, the label takes no room."""
    where.setText(text)
    set_role(where, role)
    where.setVisible(bool(text))


def action(text: str, name: str, pressed: Callable[[], object], role: Role = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setObjectName(name)
    made.setProperty("role", role)
    made.clicked.connect(lambda: pressed())
    return made


def listing(name: str) -> QListWidget:
    made = QListWidget()
    made.setObjectName(name)
    made.setWordWrap(True)
    made.setAlternatingRowColors(True)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return made


def row(*parts: QWidget | QLayout | None) -> QHBoxLayout:
    """None is a gap that takes the spare room."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: QWidget | QLayout | None) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts)


def card(title: str, *parts: QWidget | QLayout | None) -> QFrame:
    made = QFrame()
    made.setObjectName("card")
    made.setLayout(inside := column(*([label(title, "heading")] if title else []), *parts))
    inside.setContentsMargins(12, 10, 12, 10)
    return made


def scrolling(content: QLayout) -> QScrollArea:
    area, holder = QScrollArea(), QWidget()
    holder.setObjectName("scrolled")
    holder.setLayout(content)
    area.setWidget(holder)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def _filled(layout: Box, parts: tuple[QWidget | QLayout | None, ...]) -> Box:
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
