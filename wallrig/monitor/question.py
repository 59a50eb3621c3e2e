"""A question that is asked in place, not in a dialog, so that Hold and TRIP can still be pressed."""

from collections.abc import Callable
from time import monotonic

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QSizePolicy, QWidget

from wallrig.monitor import style
from wallrig.monitor.buttons import button
from wallrig.session.channel import MAX_TEXT

LIFE = 15.0  # s
LIFE_WITH_VALUE = 60.0  # s since the last key


class Field(QLineEdit):
    """The space bar holds until there is text for it to follow."""

    hold = Signal()

    def __init__(self) -> None:
        super().__init__(maxLength=MAX_TEXT)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.text() == self.selectedText():
            self.hold.emit()
        else:
            super().keyPressEvent(event)


class Question(QWidget):
    """For `deaf` seconds it takes no yes, where that lies under the button that asks: a double click is no answer."""

    shown = Signal(bool)

    def __init__(self, order: Callable[[str, str], object], name: str = "", deaf: float = 0.0) -> None:
        super().__init__()
        self._order, self._deaf = order, deaf
        self._command: tuple[str, str] | None = None
        self._asked_at = self._touched_at = 0.0
        self.yes, self.words = button("", f"{name}yes", self._confirm), style.plain_label("question")
        self.value = Field()
        self.value.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.value.returnPressed.connect(self._confirm)
        self.value.textEdited.connect(self._touch)
        self.value.hide()
        # Cancel takes the place of Stop, so that a double click confirms nothing.
        cancel = button("Cancel", f"{name}cancel", self.dismiss)
        cancel.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.yes, self.words, self.value, cancel):
            row.addWidget(widget)

    @property
    def waiting(self) -> bool:
        return self._command is not None

    def ask(self, verb: str, argument: str, words: str, yes: str, value: str | None = None) -> None:
        """A `value` can be edited, and is added to the argument."""
        self._command = verb, argument
        self._asked_at = self._touched_at = monotonic()
        self.words.setText(words)
        self.yes.setText(yes)
        self.yes.setEnabled(not self._deaf)
        self.value.setText(value or "")
        self.value.setVisible(value is not None)
        self.shown.emit(True)
        if value is not None:
            self.value.setFocus()
            self.value.selectAll()

    def age(self, running: bool) -> None:
        """Call on every frame. A value's field goes once the rig moves, since it takes the space bar."""
        editing = not self.value.isHidden()
        self.yes.setEnabled(monotonic() - self._asked_at >= self._deaf)
        if (editing and running) or monotonic() - self._touched_at > (LIFE_WITH_VALUE if editing else LIFE):
            self.dismiss()

    def dismiss(self) -> None:
        if self._command:
            self._command = None
            self.value.clearFocus()
            self.shown.emit(False)

    def _touch(self) -> None:
        self._touched_at = monotonic()

    def _confirm(self) -> None:
        if self._command:
            self._order(self._command[0], self._command[1] + self.value.text().strip())
        self.dismiss()
