"""A question that is asked in place, not in a dialog, so that Hold and TRIP can still be pressed."""

import re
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


def with_unit(text: str, unit: str) -> str:
    """A bare number is in the unit that the window shows beside it."""
    return f"{text.strip()} {unit}".strip() if re.fullmatch(r"[-+]?[\d.,]+", text.strip()) else text.strip()


class Field(QLineEdit):
    """The space bar holds until there is text for it to follow, and always where no `spaces` are wanted."""

    hold = Signal()

    def __init__(self, spaces: bool = True) -> None:
        super().__init__(maxLength=MAX_TEXT)
        self._spaces = spaces
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and (self.text() == self.selectedText() or not self._spaces):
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
        self.yes, self.words = button("", f"{name}yes", self._confirm), style.plain_label("question", wrap=not name)
        self.value, self.count = Field(), Field(spaces=False)
        self.count.setPlaceholderText("cycles")
        for field in (self.value, self.count):
            field.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
            field.setMaximumWidth(150 if field is self.value else 70)
            field.returnPressed.connect(self._confirm)
            field.textEdited.connect(self._touch)
            field.hide()
        self._unit = ""
        # Cancel takes the place of Stop, so that a double click confirms nothing.
        cancel = button("Cancel", f"{name}cancel", self.dismiss)
        cancel.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.yes, self.words, self.value, self.count, cancel):
            row.addWidget(widget, 6 if widget is self.words and not name else int(widget is cancel))

    @property
    def waiting(self) -> bool:
        return self._command is not None

    def ask(
        self,
        verb: str,
        argument: str,
        words: str,
        yes: str,
        value: str | None = None,
        unit: str = "",
        count: bool = False,
    ) -> None:
        """A `value` can be edited, and joins the argument, in `unit` if it has none. So does a `count` of cycles."""
        self._command = verb, argument
        self._asked_at = self._touched_at = monotonic()
        self.words.setText(words)
        beside = Qt.AlignmentFlag.AlignLeft if value is None else Qt.AlignmentFlag.AlignRight
        self.words.setAlignment(beside | Qt.AlignmentFlag.AlignVCenter)
        self.yes.setText(yes)
        self.yes.setEnabled(not self._deaf)
        self._unit = unit
        self.count.clear()
        self.count.setVisible(count)
        self.value.setPlaceholderText(unit)
        self.value.setText(value or "")
        self.value.setVisible(value is not None)
        self.shown.emit(True)
        if value is not None:
            self.value.setFocus()
            self.value.selectAll()

    def age(self, refusal: Callable[[str], str | None]) -> None:
        """Call on every frame. A question goes once its command would be refused, as when the rig moves again."""
        editing = not self.value.isHidden()
        self.yes.setEnabled(
            monotonic() - self._asked_at >= self._deaf and not (editing and not self.value.text().strip())
        )
        late = monotonic() - self._touched_at > (LIFE_WITH_VALUE if editing else LIFE)
        if self._command and (late or refusal(self._command[0])):
            self.dismiss()

    def dismiss(self) -> None:
        if self._command:
            self._command = None
            self.value.clearFocus()
            self.count.clearFocus()
            self.shown.emit(False)

    def _touch(self) -> None:
        self._touched_at = monotonic()

    def _confirm(self) -> None:
        if not (self.value.isHidden() or self.value.text().strip()):  # an empty value would remove a setting
            return
        if self._command:
            typed = f"{with_unit(self.value.text(), self._unit)} {self.count.text().strip()}".strip()
            self._order(self._command[0], self._command[1] + typed)
        self.dismiss()
