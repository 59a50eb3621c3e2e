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
_BARE = re.compile(r"[-+\N{MINUS SIGN}]?[\d.,]+(?:e[-+]?\d+)?", re.I)
_STEPS: dict[int, int] = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


def with_unit(text: str, unit: str) -> str:
    """A bare number is in the unit that the window shows beside it."""
    return f"{text.strip()} {unit}".strip() if _BARE.fullmatch(text.strip()) else text.strip()


class Field(QLineEdit):
    """The space bar holds until there is text for it to follow, and always where no `spaces` are wanted."""

    hold = Signal()
    stepped = Signal(int)  # by the Up and Down keys

    def __init__(self, spaces: bool = True) -> None:
        super().__init__(maxLength=MAX_TEXT)
        self._spaces = spaces
        self.ring: tuple[Field, ...] = ()
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and (self.text() == self.selectedText() or not self._spaces):
            self.hold.emit()
        elif event.key() in _STEPS:
            self.stepped.emit(_STEPS[event.key()])
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forwards: bool) -> bool:
        if self not in (shown := [field for field in self.ring if not field.isHidden()]):
            return super().focusNextPrevChild(forwards)
        shown[(shown.index(self) + (1 if forwards else -1)) % len(shown)].setFocus(Qt.FocusReason.TabFocusReason)
        return True


def answered_together(fields: tuple[Field, ...], enter: Callable[[], object]) -> None:
    """Tab goes round these fields and never leaves them, so that nothing typed is lost. Enter answers from any."""
    for field in fields:
        field.ring = fields
        field.returnPressed.connect(enter)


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
            field.textEdited.connect(self._touch)
            field.hide()
        answered_together((self.value, self.count), self._confirm)
        self.unit = style.plain_label("question")
        self._unit = self._words = ""
        self._objection: Callable[[str], str | None] | None = None
        # Cancel takes the place of Stop, so that a double click confirms nothing.
        cancel = button("Cancel", f"{name}cancel", self.dismiss)
        cancel.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.yes, self.words, self.value, self.unit, self.count, cancel):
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
        objection: Callable[[str], str | None] | None = None,
    ) -> None:
        """A `value` can be edited, and joins the argument, in `unit` if it has none. So does a `count` of cycles.

        `objection` says why a value, with its unit, would be refused.
        """
        self._command = verb, argument
        self._asked_at = self._touched_at = monotonic()
        beside = Qt.AlignmentFlag.AlignLeft if value is None else Qt.AlignmentFlag.AlignRight
        self.words.setAlignment(beside | Qt.AlignmentFlag.AlignVCenter)
        self.yes.setText(yes)
        self._unit, self._words, self._objection = unit, words, objection
        self.count.clear()
        self.count.setVisible(count)
        self.unit.setFixedWidth(self.unit.fontMetrics().horizontalAdvance(unit) + 4)
        self.unit.setVisible(value is not None and bool(unit))
        self.value.setText(value or "")
        self.value.setVisible(value is not None)
        self._draw()
        self.shown.emit(True)
        if value is not None:
            self.value.setFocus()
            self.value.selectAll()

    def age(self, refusal: Callable[[str], str | None]) -> None:
        """Call on every frame. A question goes once its command would be refused, as when the rig moves again."""
        self._draw()
        late = monotonic() - self._touched_at > (LIFE if self.value.isHidden() else LIFE_WITH_VALUE)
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
        self._draw()

    def _draw(self) -> bool:
        """Returns whether what is typed can be sent. An empty value cannot, since it would remove a setting."""
        typed = self.value.text().strip()
        why = self._objection(with_unit(typed, self._unit)) if typed and self._objection else None
        self.words.setText(f"✖ {why}" if why else self._words)
        self.unit.setText(self._unit if not typed or _BARE.fullmatch(typed) else "")
        sound = self.value.isHidden() or (bool(typed) and not why)
        self.yes.setEnabled(sound and monotonic() - self._asked_at >= self._deaf)
        return sound

    def _confirm(self) -> None:
        if not self._draw():
            return
        if self._command:
            typed = f"{with_unit(self.value.text(), self._unit)} {self.count.text().strip()}".strip()
            self._order(self._command[0], self._command[1] + typed)
        self.dismiss()
